"""The records of a slot's links, with their slant range, elevation and impairments."""

import math
from typing import NamedTuple

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import POINTING, derive, normal
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.apertures import aperture_response
from orbitsim.link.arrays import array_response
from orbitsim.link.atmosphere import slant_loss_db
from orbitsim.orbits.vectors import Vector, dot, load, minus, unit


class Radio(NamedTuple):
    amplitude_km: float  # √(βρ) at a range of 1 km, before shadowing
    sin_mask: float


class Optics(NamedTuple):
    """The antennas at both ends, and how they are aimed."""

    rows: int
    columns: int
    spacing: float  # in wavelengths
    reflector: float  # πD/λ of the satellite's reflector; 0 for the array
    dish: float  # πD/λ of the terminal's dish; 0 for none
    aims_at_centre: bool
    pointing_error_rad: float
    scan_exponent: float


class Orbits(NamedTuple):
    """Earth-fixed geometry at the start of each slot of a block, and some way past it."""

    catalog_number: Ints  # [satellite]
    position_km: Floats  # [satellite, time, 3]
    normal: Floats  # the same shape; holds normals only where the array's attitude matters


class Ground(NamedTuple):
    """Sites as `terminals.sites` gives them."""

    users: Floats  # [region, user, 6]
    user_count: Ints  # [region]
    centre: Floats  # [region, 6]
    loss_db: Floats  # [region, column of `atmosphere.loss_table_db`]; no columns without an atmosphere


class View(NamedTuple):
    """One slot: where everything is, and who serves whom."""

    orbits: Orbits
    ground: Ground
    t: int  # indexes the block
    slot: int  # indexes the run
    member: Ints  # [region, member] satellite index, or -1
    share: Floats  # [region, member] ξ


class Links(NamedTuple):
    """What is logged of a slot's links. Entries of absent members and users are left as they are."""

    range_km: Floats  # [region, member, user]
    elevation_sine: Floats  # [region, member, user]
    gain: Floats  # [region, user]


class Path(NamedTuple):
    """A link from a satellite to some site of a region, at one time."""

    satellite: int
    anchor: int  # the satellite that the site's dish points at
    t: int
    region: int


@inlined
def zenith(site: Floats) -> Vector:
    """A site is its position, then its upward normal."""
    return site[3], site[4], site[5]


@inlined
def look(position_km: Vector, site: Floats) -> tuple[float, float]:
    """The slant range (km) and the sine of the elevation."""
    path = minus(position_km, load(site))
    range_km = math.sqrt(dot(path, path))
    return range_km, dot(path, zenith(site)) / range_km


@subroutine
def elevation_deg(sine: float) -> float:
    return math.degrees(math.asin(max(-1.0, min(1.0, sine))))


@inlined
def anchor_of(members: Ints) -> int:
    """A cluster's first member, or -1."""
    for satellite in members:
        if satellite >= 0:
            return satellite
    return -1


@subroutine
def pointing_key(link: int, slot: int) -> int:
    return derive(derive(link, -POINTING), slot)


@subroutine
def aim_of(optics: Optics, position_km: Vector, sight: Vector, centre: Floats, key: int) -> Vector:
    """The direction in which a beam for the site along `sight` really points."""
    aim = unit(minus(load(centre), position_km)) if optics.aims_at_centre else sight
    error = optics.pointing_error_rad
    if error > 0:
        aim = unit(minus(aim, (error * normal(key, 0), error * normal(key, 1), error * normal(key, 2))))
    return aim


@inlined
def scan_factor(optics: Optics, position_km: Vector, sight: Vector) -> float:
    """cos(θ)^(n/2) on the amplitude, where θ is the angle from nadir and n the scan exponent."""
    return max(0.0, -dot(sight, unit(position_km))) ** (optics.scan_exponent / 2)


@inlined
def has_air(ground: Ground, region: int) -> bool:
    return ground.loss_db.shape[1] > 0 and ground.loss_db[region, 0] > 0


@inlined
def air_factor(ground: Ground, region: int, elevation_sine: float) -> float:
    """10^(−A/20) on the amplitude, where A is the slant loss in dB."""
    return 10.0 ** (-slant_loss_db(ground.loss_db[region], elevation_deg(elevation_sine)) / 20.0)


@subroutine
def path_factor(optics: Optics, orbits: Orbits, ground: Ground, path: Path, site: Floats) -> float:
    """The signed factor on a link's amplitude from scan loss, the atmosphere and the terminal's dish.

    That is `scan_factor`, `air_factor`, and the dish's pattern toward this satellite when it points at `path.anchor`.
    """
    position = load(orbits.position_km[path.satellite, path.t])
    sight = unit(minus(load(site), position))
    factor = 1.0
    if optics.scan_exponent > 0:
        factor *= scan_factor(optics, position, sight)
    if has_air(ground, path.region):
        factor *= air_factor(ground, path.region, look(position, site)[1])
    if optics.dish > 0 and path.anchor != path.satellite:
        axis = unit(minus(load(site), load(orbits.position_km[path.anchor, path.t])))
        factor *= aperture_response(optics.dish, axis, sight)
    return factor


@subroutine
def impairment(optics: Optics, orbits: Orbits, ground: Ground, path: Path, site: Floats, key: int) -> float:
    """`path_factor` times aᴴv, for the beam that is meant for this site. `key` draws its pointing error."""
    factor = path_factor(optics, orbits, ground, path, site)
    if not (optics.aims_at_centre or optics.pointing_error_rad > 0):
        return factor
    position = load(orbits.position_km[path.satellite, path.t])
    sight = unit(minus(load(site), position))
    aim = aim_of(optics, position, sight, ground.centre[path.region], key)
    if optics.reflector > 0:
        return factor * aperture_response(optics.reflector, aim, sight)
    axis = load(orbits.normal[path.satellite, path.t])
    return factor * array_response(position, axis, minus(aim, sight), optics.rows, optics.columns, optics.spacing)


@kernel
def sines_to_degrees(sines: Floats, out: Floats) -> None:
    for k in range(len(sines)):
        out[k] = math.nan if math.isnan(sines[k]) else elevation_deg(sines[k])
