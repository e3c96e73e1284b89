"""The paper's channel: one coherent gain h for each user."""

import math

from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.channel import Links, Optics, Path, Radio, View, anchor_of, impairment, look, pointing_key
from orbitsim.link.shadowed_links import ShadowedLinks, shadow_links
from orbitsim.link.shadowing import link_key
from orbitsim.orbits.vectors import load


@inlined
def _set_keys(view: View, users: int, shadowed: ShadowedLinks) -> None:
    """Links are in the order of region, member and user. An absent one keeps the key that it had."""
    regions, members = view.member.shape
    for region in range(regions):
        for member, satellite in enumerate(view.member[region]):
            if satellite >= 0:
                number = view.orbits.catalog_number[satellite]
                first = (region * members + member) * users
                for user in range(view.ground.user_count[region]):
                    shadowed.key[first + user] = link_key(shadowed.seed_key, number, region, user)


@kernel
def cluster_gains(radio: Radio, optics: Optics | None, view: View, shadowed: ShadowedLinks, out: Links) -> None:
    """The paper's coherent gain of every user, with each link's range and elevation.

        h = |Σ √(ξβρ) aᴴv|²

    The sum is over the members above the mask. ξ is a member's share of the power, β its path gain with shadowing,
    ρ the line of sight's share of that, a the steering vector toward the user and v the beam.
    """
    orbits = view.orbits
    ground = view.ground
    regions, members, users = out.range_km.shape
    _set_keys(view, users, shadowed)
    shadow_links(shadowed, view.slot)
    for region in range(regions):
        amplitude = out.gain[region, : ground.user_count[region]]
        for user in range(len(amplitude)):
            amplitude[user] = 0.0
        for member, satellite in enumerate(view.member[region]):
            if satellite < 0:
                continue
            position = load(orbits.position_km[satellite, view.t])
            root_share = math.sqrt(view.share[region, member])
            for user in range(len(amplitude)):
                site = ground.users[region, user]
                distance, sine = look(position, site)
                out.range_km[region, member, user] = distance
                out.elevation_sine[region, member, user] = sine
                if not sine < radio.sin_mask:
                    link = (region * members + member) * users + user
                    term = root_share * shadowed.amplitude[link]
                    if optics is not None:
                        path = Path(satellite, anchor_of(view.member[region]), view.t, region)
                        key = pointing_key(shadowed.key[link], view.slot)
                        term *= impairment(optics, orbits, ground, path, site, key)
                    amplitude[user] += term * radio.amplitude_km / distance
        for user in range(len(amplitude)):
            out.gain[region, user] = amplitude[user] * amplitude[user]


@kernel
def gains_at_ranges(radio: Radio, view: View, shadowed: ShadowedLinks, links: Links) -> None:
    """h of one region whose ranges are given, with aᴴv = 1 and its members numbered from 1."""
    _, members, users = links.range_km.shape
    for member in range(members):
        for user in range(users):
            shadowed.key[member * users + user] = link_key(shadowed.seed_key, member + 1, 0, user)
    shadow_links(shadowed, view.slot)
    for user in range(users):
        total = 0.0
        for member in range(members):
            amplitude = radio.amplitude_km / links.range_km[0, member, user]
            amplitude *= shadowed.amplitude[member * users + user]
            total += math.sqrt(view.share[0, member]) * amplitude
        links.gain[0, user] = total * total
