"""What each user hears of other regions' streams, from every satellite above its horizon.

The gains are found once a slot. The interference for any set of powers is then a short sum.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.draws import derive
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.beams import Beams, squared
from orbitsim.link.bearings import BEARING, array_axes, response, set_bearing
from orbitsim.link.channel import Path, View, anchor_of, look, path_factor, zenith
from orbitsim.link.shadowing import link_key, shadowing_amplitude
from orbitsim.link.vector_channel import Medium, carrier_of, disturbance
from orbitsim.orbits.vectors import dot, load, minus, unit

_MOST_RUNS = 2**16
_PROBES = 4


class Pairs(NamedTuple):
    """For each victim region, a run of source regions."""

    first: Ints  # [region + 1]
    source: Ints  # [pair]


class Sources(NamedTuple):
    aim: np.ndarray  # BEARING [region, member, aim]
    beams: Beams
    changed: Bools  # [region] whose beams are new since the gains were last found in this slot


class LinkWork(NamedTuple):
    """The links to the victim at hand, so that a satellite's several regions share them."""

    victim: Ints  # [satellite] whose links are held
    coefficient: Complexes  # [satellite, user]
    sight: np.ndarray  # BEARING [satellite, user]
    field: Complexes  # [stream]
    reach: Floats  # [aim]
    tenants: Ints  # [run of the shadowing's memo, 2] the satellite and victim that it holds, and its last slot

    @classmethod
    def empty(cls, satellites: int, users: int, streams: int) -> "LinkWork":
        shape = satellites, users
        return cls(
            np.zeros(satellites, np.int64),
            np.zeros(shape, complex),
            np.zeros(shape, BEARING),
            np.zeros(streams, complex),
            np.zeros(users),
            np.full((_MOST_RUNS, 2), -2),
        )


@inlined
def _is_heard(view: View, victim: int, source: int) -> bool:
    for satellite in view.member[source]:
        if satellite >= 0:
            position = load(view.orbits.position_km[satellite, view.t])
            for user in range(view.ground.user_count[victim]):
                site = view.ground.users[victim, user]
                if dot(minus(position, load(site)), zenith(site)) > 0:
                    return True
    return False


@kernel
def list_pairs(view: View, neighbours: Pairs, has_dish: bool, out: Pairs) -> None:
    """Keep the neighbours with a member above some user's horizon. A dish without a satellite hears nothing."""
    count = 0
    for victim in range(len(view.member)):
        if not has_dish or anchor_of(view.member[victim]) >= 0:
            for source in neighbours.source[neighbours.first[victim] : neighbours.first[victim + 1]]:
                if _is_heard(view, victim, source):
                    out.source[count] = source
                    count += 1
        out.first[victim + 1] = count


@subroutine
def _memo_run(tenants: Ints, runs: int, tenant: int, slot: int) -> int:
    """The run of the memo that this tenant had before, or else one that has fallen idle.

    A link that loses its place takes a dozen draws in place of one, so a few places are probed. No value depends on it.
    """
    run = (derive(0, tenant) & (2**31 - 1)) % runs
    chosen = run
    for _ in range(_PROBES):
        if tenants[run, 0] == tenant:
            chosen = run
            break
        if tenants[run, 1] < tenants[chosen, 1]:
            chosen = run
        run = run + 1 if run + 1 < runs else 0
    tenants[chosen, 0] = tenant
    tenants[chosen, 1] = slot
    return chosen


@inlined
def hold_links(medium: Medium, view: View, satellite: int, victim: int, work: LinkWork) -> None:
    orbits = view.orbits
    ground = view.ground
    shadowing = medium.shadowing
    position = load(orbits.position_km[satellite, view.t])
    along, across = array_axes(position, load(orbits.normal[satellite, view.t]))
    path = Path(satellite, anchor_of(view.member[victim]), view.t, victim)
    work.victim[satellite] = victim
    users = len(work.reach)
    runs = min(len(work.tenants), len(shadowing.memo) // users)
    first_place = users * _memo_run(work.tenants, runs, victim * len(work.victim) + satellite, view.slot)
    for user in range(ground.user_count[victim]):
        site = ground.users[victim, user]
        coefficient = 0j
        distance, sine = look(position, site)
        if sine > 0:
            key = link_key(shadowing.key, orbits.catalog_number[satellite], victim, user)
            place = first_place + user
            amplitude = shadowing_amplitude(shadowing, place, key, view.slot) * medium.radio.amplitude_km / distance
            coefficient = (
                amplitude * path_factor(medium.optics, orbits, ground, path, site) * disturbance(medium, key, view.slot)
            )
            if view.member.shape[1] > 1:  # a lone satellite's phase changes no power
                coefficient *= carrier_of(medium, distance)
            set_bearing(medium.optics, along, across, unit(minus(load(site), position)), work.sight[satellite, user])
        work.coefficient[satellite, user] = coefficient


@inlined
def _sent(reach: Floats, weight: Complexes, aims: int) -> complex:
    """Σ reach·weight, without the complex products that real factors do not need."""
    real = imaginary = 0.0
    for aim in range(aims):
        real += reach[aim] * weight[aim].real
        imaginary += reach[aim] * weight[aim].imag
    return complex(real, imaginary)


@kernel
def cross_gains(
    medium: Medium, view: View, sources: Sources, pairs: Pairs, victims: Ints, work: LinkWork, out: Floats
) -> None:
    """The gain of each source's streams at each of its victim's users, [pair, user, stream]."""
    weight = sources.beams.weight
    field = work.field
    for satellite in range(len(work.victim)):
        work.victim[satellite] = -1
    for victim in victims:
        for pair in range(pairs.first[victim], pairs.first[victim + 1]):
            source = pairs.source[pair]
            for user in range(view.ground.user_count[victim] if sources.changed[source] else 0):
                for stream in range(len(field)):
                    field[stream] = 0.0
                for member in range(view.member.shape[1]):
                    satellite = view.member[source, member]
                    if satellite >= 0 and work.victim[satellite] != victim:
                        hold_links(medium, view, satellite, victim, work)
                    if satellite < 0 or work.coefficient[satellite, user] == 0:
                        continue
                    coefficient = work.coefficient[satellite, user].conjugate()
                    sight = work.sight[satellite, user]
                    aims = view.ground.user_count[source]
                    for aim in range(aims):
                        work.reach[aim] = response(medium.optics, sight, sources.aim[source, member, aim])
                    for stream in range(len(field)):
                        field[stream] += coefficient * _sent(work.reach, weight[source, member, stream], aims)
                for stream in range(len(field)):
                    out[pair, user, stream] = squared(field[stream])


@kernel
def sum_interference(pairs: Pairs, gain: Floats, user_count: Ints, power_w: Floats, out: Floats) -> None:
    """I = Σ gain·power over the other regions' streams: [region, user] in watts, for the powers [region, stream]."""
    for victim in range(len(user_count)):
        for user in range(user_count[victim]):
            out[victim, user] = 0.0
        for pair in range(pairs.first[victim], pairs.first[victim + 1]):
            source = pairs.source[pair]
            for user in range(user_count[victim]):  # innermost but one, so that the users' sums overlap in time
                total = out[victim, user]
                for stream in range(power_w.shape[1]):
                    total += gain[pair, user, stream] * power_w[source, stream]
                out[victim, user] = total
