"""The highest power flux density that one satellite puts on any user, in one band and at one instant.

It is Σ p·G(θ) / (4πd²·W) over the streams of all the satellite's regions of one colour, for free-space propagation, as
the limits of 47 CFR 25.208 are stated. Where a region's streams take turns, its strongest turn counts.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.link.bearings import BEARING, array_axes, response, set_bearing
from orbitsim.link.channel import Optics, View, zenith
from orbitsim.orbits.vectors import dot, load, minus, unit


class Emission(NamedTuple):
    power_w: Floats  # [region, stream] while the stream is on
    turn: Ints  # [stream] streams with the same number are on together; they are adjacent
    share: Floats  # [region, member, stream]


class Pattern(NamedTuple):
    """With beams. On the scalar channel all power is taken to go toward whichever of its users is nearest in angle."""

    aim: np.ndarray  # BEARING [region, member, aim]
    weight: Complexes  # [region, member, stream, aim]


def highest_flux(
    optics: Optics, view: View, colour: Ints, emission: Emission, pattern: Pattern | None, so_far: float
) -> float:
    """In the unit of `Link.flux_cap_w_km2`. It is at least `so_far`, which spares most of the search."""
    band = np.where(view.member >= 0, view.member * (colour.max() + 1) + colour[:, None], -1).ravel()
    seats = np.argsort(band, kind="stable")
    discs = np.zeros((len(view.member), 4))
    _bound_users(view, discs)
    return _search(optics, view, emission, pattern, seats, band[seats], discs, np.zeros(2, BEARING), so_far)


@kernel
def _bound_users(view: View, out: Floats) -> None:
    """For each region, the position of its first user and the distance to its farthest, in km."""
    for region in range(len(out)):
        first = load(view.ground.users[region, 0])
        out[region, 0], out[region, 1], out[region, 2] = first
        for user in range(1, view.ground.user_count[region]):
            apart = minus(load(view.ground.users[region, user]), first)
            out[region, 3] = max(out[region, 3], math.sqrt(dot(apart, apart)))


@kernel
def _search(
    optics: Optics,
    view: View,
    emission: Emission,
    pattern: Pattern | None,
    seats: Ints,
    band: Ints,
    discs: Floats,
    work: Any,
    highest: float,
) -> float:
    """`seats` are flat indices of [region, member], sorted by `band`: the satellite and the colour."""
    members = view.member.shape[1]
    ground = view.ground
    end = 0
    while end < len(seats):
        begin = end
        radiated_w = 0.0  # no direction gets more than all of it
        while end < len(seats) and band[end] == band[begin]:
            region, member = divmod(seats[end], members)
            strongest_w = turn_w = 0.0
            for stream in range(len(emission.turn)):
                if stream and emission.turn[stream] != emission.turn[stream - 1]:
                    turn_w = 0.0
                turn_w += emission.power_w[region, stream] * emission.share[region, member, stream]
                strongest_w = max(strongest_w, turn_w)
            radiated_w += strongest_w
            end += 1
        if band[begin] < 0 or radiated_w == 0:
            continue
        satellite = view.member[seats[begin] // members, seats[begin] % members]
        position = load(view.orbits.position_km[satellite, view.t])
        reach_km = 1.001 * math.sqrt(radiated_w / highest) if highest > 0 else math.inf  # of any higher flux
        for victim in range(len(discs)):
            path = minus(load(discs[victim]), position)
            if dot(path, path) > (reach_km + discs[victim, 3]) ** 2:
                continue
            for user in range(ground.user_count[victim]):
                site = ground.users[victim, user]
                path = minus(load(site), position)
                if radiated_w <= highest * dot(path, path) or dot(path, zenith(site)) >= 0:
                    continue
                toward_w = 0.0
                for seat in seats[begin:end]:
                    toward_w += _toward_w(optics, view, emission, pattern, seat, site, work)
                scan = max(0.0, -dot(unit(path), unit(position))) ** optics.scan_exponent
                highest = max(highest, toward_w * scan / dot(path, path))
    return highest


@subroutine
def _toward_w(
    optics: Optics, view: View, emission: Emission, pattern: Pattern | None, seat: int, site: Floats, work: Any
) -> float:
    """What one member radiates for one region, weighted by the gain toward a site over the peak gain."""
    region, member = divmod(seat, view.member.shape[1])
    satellite = view.member[region, member]
    position = load(view.orbits.position_km[satellite, view.t])
    along, across = array_axes(position, load(view.orbits.normal[satellite, view.t]))
    sight = work[0]
    set_bearing(optics, along, across, unit(minus(load(site), position)), sight)
    nearest = 0.0
    if pattern is None:
        for user in range(view.ground.user_count[region]):
            set_bearing(optics, along, across, unit(minus(load(view.ground.users[region, user]), position)), work[1])
            nearest = max(nearest, math.fabs(response(optics, sight, work[1])))
    strongest_w = turn_w = 0.0
    for stream in range(len(emission.turn)):
        gain = nearest**2 * emission.share[region, member, stream]
        if pattern is not None:
            field = 0j
            for aim in range(view.ground.user_count[region] if emission.power_w[region, stream] > 0 else 0):
                weight = pattern.weight[region, member, stream, aim]
                if weight != 0:
                    field += response(optics, sight, pattern.aim[region, member, aim]) * weight
            gain = field.real**2 + field.imag**2
        if stream and emission.turn[stream] != emission.turn[stream - 1]:
            turn_w = 0.0
        turn_w += gain * emission.power_w[region, stream]
        strongest_w = max(strongest_w, turn_w)
    return strongest_w
