"""The vector channel h_ij = c_ij·a_ij from satellite i to user j, without ever forming a steering vector a.

Beams are sums of the steering vectors toward the aim points, so the products aᴴv tell all about them.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Complexes, Floats
from orbitsim.base.draws import FADING, PHASE, derive, normal
from orbitsim.base.elementary import cos_pi, sin_pi
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.bearings import BEARING, array_axes, response, set_bearing
from orbitsim.link.channel import (
    Links,
    Optics,
    Path,
    Radio,
    View,
    aim_of,
    anchor_of,
    look,
    path_factor,
    pointing_key,
)
from orbitsim.link.shadowing import Shadowing, link_key, memo_row, shadowing_amplitude
from orbitsim.orbits.vectors import load, minus, unit


class Medium(NamedTuple):
    """All that a link's coefficient depends on, besides the geometry."""

    radio: Radio
    optics: Optics
    shadowing: Shadowing
    wavelength_km: float
    scatter: float  # the scattered amplitude over the line of sight's, 1/√κ; 0 without fading
    phase_error_rad: float


class VectorChannel(NamedTuple):
    """One slot, [region, member, user]. The coefficients of absent and masked links are 0."""

    carrier: Complexes  # e^(−j2πd/λ)
    estimate: Complexes  # c without fading and phase error
    actual: Complexes  # c
    sight: np.ndarray  # BEARING of the user
    aim: np.ndarray  # BEARING where the satellite takes the user to be
    reach: Floats  # [..., aim] aᴴv from each user's sight to each aim
    overlap: Floats  # [..., aim] aᴴv between two aims

    @classmethod
    def empty(cls, regions: int, members: int, users: int) -> "VectorChannel":
        shape = regions, members, users
        return cls(
            carrier=np.ones(shape, complex),
            estimate=np.zeros(shape, complex),
            actual=np.zeros(shape, complex),
            sight=np.zeros(shape, BEARING),
            aim=np.zeros(shape, BEARING),
            reach=np.zeros((*shape, users)),
            overlap=np.zeros((*shape, users)),
        )


@inlined
def carrier_of(medium: Medium, range_km: float) -> complex:
    """e^(−j2πd/λ): the carrier's phase after a range d."""
    half_turns = -2.0 * range_km / medium.wavelength_km
    return complex(cos_pi(half_turns), sin_pi(half_turns))


@inlined
def disturbance(medium: Medium, link: int, slot: int) -> complex:
    """The factor from fading and phase error, which no estimate knows: (1 + z/√κ)·e^(jε).

    z is complex normal with unit variance, κ is the Rician factor, and ε is normal with the phase error's deviation.
    """
    factor = 1.0 + 0j
    if medium.scatter > 0:
        key = derive(derive(link, -FADING), slot)
        factor += medium.scatter * math.sqrt(0.5) * complex(normal(key, 0), normal(key, 1))
    if medium.phase_error_rad > 0:
        half_turns = medium.phase_error_rad / math.pi * normal(derive(link, -PHASE), slot)
        factor *= complex(cos_pi(half_turns), sin_pi(half_turns))
    return factor


@subroutine
def _measure_member(medium: Medium, view: View, region: int, member: int, links: Links, out: VectorChannel) -> None:
    orbits = view.orbits
    ground = view.ground
    optics = medium.optics
    satellite = view.member[region, member]
    position = load(orbits.position_km[satellite, view.t])
    along, across = array_axes(position, load(orbits.normal[satellite, view.t]))
    path = Path(satellite, anchor_of(view.member[region]), view.t, region)
    users = ground.user_count[region]
    on_target = not (optics.aims_at_centre or optics.pointing_error_rad > 0)
    sights = out.sight[region, member]
    aims = out.aim[region, member]
    for user in range(users):
        site = ground.users[region, user]
        distance, sine = look(position, site)
        links.range_km[region, member, user] = distance
        links.elevation_sine[region, member, user] = sine
        key = link_key(medium.shadowing.key, orbits.catalog_number[satellite], region, user)
        sight = unit(minus(load(site), position))
        aim = aim_of(optics, position, sight, ground.centre[region], pointing_key(key, view.slot))
        set_bearing(optics, along, across, aim, aims[user])
        if not on_target:
            set_bearing(optics, along, across, sight, sights[user])
        out.carrier[region, member, user] = carrier_of(medium, distance)
        if sine >= medium.radio.sin_mask:
            place = memo_row(medium.shadowing, satellite, region * view.member.shape[1] + member) * len(aims) + user
            amplitude = (
                shadowing_amplitude(medium.shadowing, place, key, view.slot) * medium.radio.amplitude_km / distance
            )
            estimate = amplitude * path_factor(optics, orbits, ground, path, site) * out.carrier[region, member, user]
            out.estimate[region, member, user] = estimate
            out.actual[region, member, user] = estimate * disturbance(medium, key, view.slot)
    overlap = out.overlap[region, member]
    reach = out.reach[region, member]
    for user in range(users):
        overlap[user, user] = 1.0
        for other in range(user):
            overlap[user, other] = overlap[other, user] = response(optics, aims[user], aims[other])
    for user in range(users):
        for other in range(users):
            reach[user, other] = overlap[user, other] if on_target else response(optics, sights[user], aims[other])


@kernel
def measure_channel(medium: Medium, view: View, links: Links, out: VectorChannel) -> None:
    """`links.gain` gets what a matched beam with the shares ξ would give each user: without errors, the paper's h."""
    regions, members, users = out.actual.shape
    for region in range(regions):
        for member in range(members):
            for user in range(users):
                out.estimate[region, member, user] = out.actual[region, member, user] = 0.0
            if view.member[region, member] >= 0:
                _measure_member(medium, view, region, member, links, out)
        for user in range(view.ground.user_count[region]):
            field = 0j
            for member in range(members):
                own = out.actual[region, member, user].conjugate() * out.carrier[region, member, user]
                field += math.sqrt(view.share[region, member]) * own * out.reach[region, member, user, user]
            links.gain[region, user] = field.real**2 + field.imag**2
