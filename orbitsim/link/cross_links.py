"""The links from one region's satellite to the users of the regions that hear it.

There are many more of these than of a region's own links. So they are worked on a tile at a time, with a short loop
over the tile for each law, which the compiler can vectorise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.apertures import aperture_response
from orbitsim.link.arrays import dirichlet
from orbitsim.link.bearings import array_axes
from orbitsim.link.channel import Optics, View, air_factor, anchor_of, has_air, scan_factor, zenith
from orbitsim.link.shadowing import amplitude_of, link_key, standard_values
from orbitsim.link.vector_channel import Medium, carrier_of, disturbance
from orbitsim.orbits.vectors import Vector, dot, load, minus, unit

TILE = 128  # links

LINK_TILE = np.dtype(
    [
        ("links", "i8"),  # in use
        ("victim", "i8", TILE),  # the user's region
        ("user", "i8", TILE),
        ("site_km", "f8", (3, TILE)),
        ("up", "f8", (3, TILE)),
        ("anchor_km", "f8", (3, TILE)),  # the satellite that the user's dish points at
        # Of the satellite at hand.
        ("key", "i8", TILE),
        ("sight", "f8", (3, TILE)),  # the direction from it
        ("range_km", "f8", TILE),
        ("elevation_sine", "f8", TILE),
        ("row_phase", "f8", TILE),  # as in a BEARING
        ("column_phase", "f8", TILE),
        ("amplitude", "f8", TILE),  # signed; 0 under the horizon
        ("coefficient", "f8", (2, TILE)),  # c, in its real and imaginary parts
        ("reach", "f8", TILE),  # aᴴv toward the aim at hand
        ("shadowing", "f8", (3, TILE)),
    ]
)


class Pairs(NamedTuple):
    """For each source region, a run of the victim regions that hear it. It has a link to each of their users."""

    first: Ints  # [region + 1]
    victim: Ints  # [pair]
    first_link: Ints  # [region + 1]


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
    count = links = 0
    for source in range(len(view.member)):
        for victim in neighbours.victim[neighbours.first[source] : neighbours.first[source + 1]]:
            if (not has_dish or anchor_of(view.member[victim]) >= 0) and _is_heard(view, victim, source):
                out.victim[count] = victim
                count += 1
                links += view.ground.user_count[victim]
        out.first[source + 1] = count
        out.first_link[source + 1] = links


@inlined
def _column(rows: Any, k: int) -> Vector:
    return rows[0, k], rows[1, k], rows[2, k]


@subroutine
def load_tile(view: View, pairs: Pairs, source: int, first: int, tile: Any) -> None:
    """Take in the users of as many of a source's links as fit, from the link `first` on."""
    ground = view.ground
    tile.links = min(TILE, pairs.first_link[source + 1] - first)
    pair = pairs.first[source]
    user = first - pairs.first_link[source]
    for k in range(tile.links):
        while user >= ground.user_count[pairs.victim[pair]]:
            user -= ground.user_count[pairs.victim[pair]]
            pair += 1
        victim = pairs.victim[pair]
        site = ground.users[victim, user]
        anchor_km = view.orbits.position_km[max(0, anchor_of(view.member[victim])), view.t]
        tile.victim[k] = victim
        tile.user[k] = user
        for axis in range(3):
            tile.site_km[axis, k] = site[axis]
            tile.up[axis, k] = site[3 + axis]
            tile.anchor_km[axis, k] = anchor_km[axis]
        user += 1


@subroutine
def _look_down(optics: Optics, position_km: Vector, normal: Vector, tile: Any) -> None:
    along, across = array_axes(position_km, normal)
    for k in range(tile.links):
        path = minus(_column(tile.site_km, k), position_km)
        sight = unit(path)
        tile.sight[0, k], tile.sight[1, k], tile.sight[2, k] = sight
        tile.range_km[k] = math.sqrt(dot(path, path))
        tile.elevation_sine[k] = -dot(sight, _column(tile.up, k))
        tile.row_phase[k] = optics.spacing * dot(sight, along)
        tile.column_phase[k] = optics.spacing * dot(sight, across)


@subroutine
def _apply_path(optics: Optics, view: View, position_km: Vector, tile: Any) -> None:
    """The three terms of `path_factor`."""
    count = tile.links
    if optics.scan_exponent > 0:
        for k in range(count):
            tile.amplitude[k] *= scan_factor(optics, position_km, _column(tile.sight, k))
    for k in range(count if view.ground.loss_db.shape[1] else 0):
        if tile.amplitude[k] != 0 and has_air(view.ground, tile.victim[k]):
            tile.amplitude[k] *= air_factor(view.ground, tile.victim[k], tile.elevation_sine[k])
    if optics.dish > 0:
        for k in range(count):
            axis = unit(minus(_column(tile.site_km, k), _column(tile.anchor_km, k)))
            tile.amplitude[k] *= aperture_response(optics.dish, axis, _column(tile.sight, k))


@subroutine
def measure_tile(medium: Medium, view: View, satellite: int, tile: Any) -> None:
    """Find the links from a satellite to the tile's users, as `measure_channel` does those of a region's own."""
    count = tile.links
    shadowing = medium.shadowing
    position_km = load(view.orbits.position_km[satellite, view.t])
    _look_down(medium.optics, position_km, load(view.orbits.normal[satellite, view.t]), tile)
    number = view.orbits.catalog_number[satellite]
    for k in range(count):
        tile.key[k] = link_key(shadowing.key, number, tile.victim[k], tile.user[k])
        tile.amplitude[k] = medium.radio.amplitude_km / tile.range_km[k] if tile.elevation_sine[k] > 0 else 0.0
    if shadowing.sigma_db > 0:
        standard_values(shadowing, tile.key[:count], view.slot, tile.shadowing)
        for k in range(count):
            tile.amplitude[k] *= amplitude_of(tile.shadowing[0, k], shadowing.sigma_db)
    _apply_path(medium.optics, view, position_km, tile)
    has_carrier = view.member.shape[1] > 1  # a lone satellite's phase changes no power
    for k in range(count):
        coefficient = tile.amplitude[k] * disturbance(medium, tile.key[k], view.slot)
        if has_carrier:
            coefficient *= carrier_of(medium, tile.range_km[k])
        tile.coefficient[0, k] = coefficient.real
        tile.coefficient[1, k] = coefficient.imag


@subroutine
def find_reach(optics: Optics, aim: Any, tile: Any) -> None:
    """The `response` of each of the tile's links to the bearing `aim`."""
    count = tile.links
    if optics.reflector > 0:
        axis = aim.x, aim.y, aim.z
        for k in range(count):
            tile.reach[k] = aperture_response(optics.reflector, axis, _column(tile.sight, k))
        return
    row_phase = aim.row_phase
    column_phase = aim.column_phase
    for k in range(count):
        along = dirichlet(optics.rows, tile.row_phase[k] - row_phase)
        tile.reach[k] = along * dirichlet(optics.columns, tile.column_phase[k] - column_phase)
