"""From settings to the arrays that the link kernels take: the radio, the users and the design points."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import DESIGN
from orbitsim.link.atmosphere import loss_table_db
from orbitsim.link.channel import Ground, Optics, Radio
from orbitsim.link.masks import Masks, make_masks
from orbitsim.link.shares import Design
from orbitsim.link.terminals import Box, Disc, Distribution, Points, sites
from orbitsim.plan.settle import SYNTHETIC_ORBIT_SLOTS, Plan
from orbitsim.scenario.link import Link
from orbitsim.scenario.service import Bounds, Region
from orbitsim.scenario.settings import Scenario


def make_radio(scenario: Scenario) -> Radio:
    return Radio(math.sqrt(scenario.link.gain_at_1_km), math.sin(math.radians(scenario.service.lowest_mask_deg)))


def make_optics(link: Link) -> Optics:
    return Optics(
        rows=link.array_rows,
        columns=link.array_columns,
        spacing=link.spacing_wavelengths,
        reflector=link.reflector_size,
        dish=link.dish_size,
        aims_at_centre=link.precoder == "centre",
        pointing_error_rad=math.radians(link.pointing_error_deg),
        scan_exponent=link.scan_loss_exponent,
    )


def impairing_optics(scenario: Scenario) -> Optics | None:
    """None where a matched beam loses nothing on any link, which spares the kernels that code."""
    link = scenario.link
    has_losses = link.atmosphere or link.weather
    looks_away = link.terminal_pattern == "dish" and scenario.service.cluster_size > 1
    return make_optics(link) if link.mispoints or link.scan_loss_exponent or has_losses or looks_away else None


class Places(NamedTuple):
    """Where a block's regions are: latitudes, then longitudes."""

    users_deg: Floats  # [2, slot, region, user]
    centres_deg: Floats  # [2, slot, region]


def distribution(region: Region) -> Distribution:
    if isinstance(design := region.design, Bounds):
        return Box(design.lat_min_deg, design.lat_max_deg, design.lon_min_deg, design.lon_max_deg)
    if design:
        return Points(*np.array([(point.lat_deg, point.lon_deg, point.weight) for point in design]).T)
    return Disc(region.lat_deg, region.lon_deg, region.radius_km or 0.0)


def user_draws(scenario: Scenario, number: int, users: int) -> Floats:
    """[2, user] in the unit square. More users or regions leave the earlier ones where they were."""
    return np.random.default_rng([scenario.service.layout_seed, number]).random((users, 2)).T


def user_places(plan: Plan) -> Floats:
    """Latitudes and longitudes [2, region, user]; NaN past a region's last user."""
    places = np.full((2, len(plan.regions), plan.users), np.nan)
    for number, region in enumerate(plan.regions):
        if region.terminals:
            found = np.array([(terminal.lat_deg, terminal.lon_deg) for terminal in region.terminals]).T
        else:
            found = np.array(distribution(region).place(*user_draws(plan.scenario, number, region.users or 0)))
        places[:, number, : region.users] = found
    return places


def user_heights_m(plan: Plan) -> Floats:
    """[region, user]"""
    heights = np.repeat([[region.height_m] for region in plan.regions], plan.users, axis=1)
    for row, region in zip(heights, plan.regions, strict=True):
        for user, terminal in enumerate(region.terminals or ()):
            row[user] = region.height_m if terminal.height_m is None else terminal.height_m
    return heights


def centres(plan: Plan) -> Floats:
    """Latitudes and longitudes [2, region]."""
    return np.array([(region.lat_deg, region.lon_deg) for region in plan.regions]).T


def make_ground(plan: Plan, users: Floats, centre: Floats, grid_deg: float = 0.0) -> Ground:
    """`users` and `centre` are latitudes and longitudes. The atmosphere is looked up at the centre,
    or at the middle of its cell of a grid."""
    link = plan.scenario.link
    loss = np.empty((centre.shape[1], 0))
    if link.atmosphere:
        cells = (np.floor(np.nan_to_num(centre) / grid_deg) + 0.5) * grid_deg if grid_deg else centre
        loss = np.array(
            [loss_table_db(lat, lon, link.frequency_ghz, link.exceedance_pct, not link.weather) for lat, lon in cells.T]
        )
    return Ground(
        users=sites(users[0], users[1], user_heights_m(plan)),
        user_count=np.isfinite(users[0]).sum(axis=1),
        centre=sites(centre[0], centre[1], [region.height_m for region in plan.regions]),
        loss_db=loss,
    )


def ground_of(plan: Plan) -> Ground:
    """Of regions that stay where they are."""
    return make_ground(plan, user_places(plan), centres(plan))


def region_colours(plan: Plan) -> Ints:
    from orbitsim.link.colours import assign_colours

    given = np.array([-1 if region.colour is None else region.colour for region in plan.regions])
    return assign_colours(sites(*centres(plan))[:, :3], given, plan.scenario.link.reuse)


def region_masks(plan: Plan) -> Masks:
    return make_masks([region.min_elevation_deg for region in plan.regions], plan.scenario.service.min_elevation_deg)


def design_shift(replicate: int) -> Floats:
    """Replicate 0 places the points that runs use; the others measure its sampling error."""
    return np.random.default_rng([DESIGN, replicate]).random(3) if replicate else np.full(3, 0.5)


def design_count(scenario: Scenario) -> int:
    return scenario.link.design_points or (768 if scenario.link.mispoints else 48)


def make_design(plan: Plan, replicate: int = 0) -> Design:
    count = design_count(plan.scenario)
    shift = design_shift(replicate)
    samples = [distribution(region).sample(count, shift) for region in plan.regions]
    lat, lon, weight = (np.concatenate(part) for part in zip(*samples, strict=True))
    counts = [len(sample[0]) for sample in samples]
    height_m = np.repeat([region.height_m for region in plan.regions], counts)
    return Design.of(np.cumsum([0, *counts]), sites(lat, lon, height_m), weight, replicate)


def preset_shares(scenario: Scenario) -> Floats | None:
    """The user's ξ or equal ones, before scaling to the members present; None where they are computed."""
    if scenario.link.shares == "computed":
        return None
    return np.ones(scenario.service.cluster_size) if scenario.link.shares == "equal" else np.array(scenario.link.shares)


def synthetic_range_km(plan: Plan, slots: np.ndarray) -> Floats:
    """[slot, member, user]. The paper gives no trajectory: this one is inferred from its results."""
    members = np.arange(len(plan.catalog_numbers))
    users = np.arange(plan.users)
    phase = np.pi * (slots[:, None, None] / SYNTHETIC_ORBIT_SLOTS + members[:, None] / 3) + 0.075 * users
    return 600.0 + 500.0 * np.abs(np.sin(phase)) ** 3
