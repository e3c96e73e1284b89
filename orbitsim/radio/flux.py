"""The highest power flux density that one satellite puts on any user, in one band and at one instant.

It is Σ p·G(θ) / (4πd²·W) over the streams of all the satellite's regions of one colour, for free-space propagation, as
the limits of 47 CFR 25.208 are stated. Where a region's streams take turns, its strongest turn counts.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.beams import squared
from orbitsim.link.bearings import BEARING, array_axes, response, set_bearing
from orbitsim.link.channel import Optics, View, scan_factor, zenith
from orbitsim.orbits.vectors import Vector, dot, load, minus, unit


class Emission(NamedTuple):
    """A region's groups take turns. So do the streams of a group, where `takes_turns`."""

    power_w: Floats  # [region, group, stream] while the stream is on
    share: Floats  # [region, group, member, stream]
    takes_turns: bool


class Pattern(NamedTuple):
    """With beams. On the scalar channel all power is taken to go toward whichever of its users is nearest in angle."""

    aim: np.ndarray  # BEARING [region, member, aim]
    weight: Complexes  # [region, group, member, stream, aim]


class _FluxWork(NamedTuple):
    seats: Ints  # flat indices of [region, member], sorted by `band`
    band: Ints  # [seat] a number for the satellite and the colour; -1 for no member
    centre_km: Floats  # [3, region] its first user
    radius_km: Floats  # [region] how far from that its others are
    is_near: Bools  # [region]
    bearing: np.ndarray  # two BEARINGs
    reach: Floats  # [aim]


def highest_flux(
    optics: Optics, view: View, colour: Ints, emission: Emission, pattern: Pattern | None, so_far: float
) -> float:
    """In the unit of `Link.flux_cap_w_km2`. It is at least `so_far`, which spares most of the search."""
    regions, users, _ = view.ground.users.shape
    band = np.where(view.member >= 0, view.member * (colour.max() + 1) + colour[:, None], -1).ravel()
    seats = np.argsort(band, kind="stable")
    work = _FluxWork(
        seats=seats,
        band=band[seats],
        centre_km=np.empty((3, regions)),
        radius_km=np.zeros(regions),
        is_near=np.empty(regions, bool),
        bearing=np.zeros(2, BEARING),
        reach=np.empty(users),
    )
    return _search(optics, view, emission, pattern, work, so_far)


@inlined
def _bound_users(view: View, work: _FluxWork) -> None:
    for region in range(len(work.radius_km)):
        first = load(view.ground.users[region, 0])
        work.centre_km[0, region], work.centre_km[1, region], work.centre_km[2, region] = first
        for user in range(1, view.ground.user_count[region]):
            apart = minus(load(view.ground.users[region, user]), first)
            work.radius_km[region] = max(work.radius_km[region], math.sqrt(dot(apart, apart)))


@inlined
def _mark_near(position_km: Vector, reach_km: float, work: _FluxWork) -> None:
    for region in range(len(work.is_near)):
        path = minus((work.centre_km[0, region], work.centre_km[1, region], work.centre_km[2, region]), position_km)
        work.is_near[region] = dot(path, path) <= (reach_km + work.radius_km[region]) ** 2


@inlined
def _together_w(emission: Emission, so_far_w: float, stream_w: float) -> float:
    """The most that is on at once, with one more stream of a group."""
    return max(so_far_w, stream_w) if emission.takes_turns else so_far_w + stream_w


@inlined
def _radiated_w(emission: Emission, region: int, member: int) -> float:
    """In the strongest turn. No direction gets more."""
    _, groups, streams = emission.power_w.shape
    strongest_w = 0.0
    for group in range(groups):
        group_w = 0.0
        for stream in range(streams):
            stream_w = emission.power_w[region, group, stream] * emission.share[region, group, member, stream]
            group_w = _together_w(emission, group_w, stream_w)
        strongest_w = max(strongest_w, group_w)
    return strongest_w


@kernel
def _search(
    optics: Optics, view: View, emission: Emission, pattern: Pattern | None, work: _FluxWork, highest: float
) -> float:
    members = view.member.shape[1]
    ground = view.ground
    _bound_users(view, work)
    end = 0
    while end < len(work.seats):
        begin = end
        radiated_w = 0.0
        while end < len(work.seats) and work.band[end] == work.band[begin]:
            region, member = divmod(work.seats[end], members)
            radiated_w += _radiated_w(emission, region, member)
            end += 1
        if work.band[begin] < 0 or radiated_w == 0:
            continue
        satellite = view.member[work.seats[begin] // members, work.seats[begin] % members]
        position = load(view.orbits.position_km[satellite, view.t])
        along, across = array_axes(position, load(view.orbits.normal[satellite, view.t]))
        _mark_near(position, 1.001 * math.sqrt(radiated_w / highest) if highest > 0 else math.inf, work)
        for victim in range(len(work.is_near)):
            for user in range(ground.user_count[victim] if work.is_near[victim] else 0):
                site = ground.users[victim, user]
                path = minus(load(site), position)
                if radiated_w <= highest * dot(path, path) or dot(path, zenith(site)) >= 0:
                    continue
                set_bearing(optics, along, across, unit(path), work.bearing[0])
                toward_w = 0.0
                for seat in work.seats[begin:end]:
                    region, member = divmod(seat, members)
                    _find_reach(optics, view, pattern, region, member, work)
                    toward_w += _toward_w(emission, pattern, region, member, work.reach[: ground.user_count[region]])
                highest = max(highest, toward_w * scan_factor(optics, position, unit(path)) ** 2 / dot(path, path))
    return highest


@inlined
def _find_reach(optics: Optics, view: View, pattern: Pattern | None, region: int, member: int, work: _FluxWork) -> None:
    """From the first bearing to each of a member's aims, or on the scalar channel to each of its users."""
    if pattern is not None:
        for aim in range(view.ground.user_count[region]):
            work.reach[aim] = response(optics, work.bearing[0], pattern.aim[region, member, aim])
        return
    satellite = view.member[region, member]
    position = load(view.orbits.position_km[satellite, view.t])
    along, across = array_axes(position, load(view.orbits.normal[satellite, view.t]))
    for user in range(view.ground.user_count[region]):
        set_bearing(
            optics, along, across, unit(minus(load(view.ground.users[region, user]), position)), work.bearing[1]
        )
        work.reach[user] = response(optics, work.bearing[0], work.bearing[1])


@inlined
def _toward_w(emission: Emission, pattern: Pattern | None, region: int, member: int, reach: Floats) -> float:
    """What one member radiates for one region, weighted by the gain toward a site over the peak gain."""
    if pattern is None:
        nearest = 0.0
        for one in reach:
            nearest = max(nearest, abs(one))
        return nearest**2 * _radiated_w(emission, region, member)
    _, groups, streams = emission.power_w.shape
    strongest_w = 0.0
    for group in range(groups):
        group_w = 0.0
        for stream in range(streams):
            power_w = emission.power_w[region, group, stream]
            if power_w > 0:
                field = 0j
                for aim in range(len(reach)):
                    field += reach[aim] * pattern.weight[region, group, member, stream, aim]
                group_w = _together_w(emission, group_w, squared(field) * power_w)
        strongest_w = max(strongest_w, group_w)
    return strongest_w
