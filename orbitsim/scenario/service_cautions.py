"""Service settings that are valid, but that would mislead without a word."""

import math

import numpy as np

from orbitsim.base.constants import EARTH_RADIUS_KM
from orbitsim.link.terminals import Box, sites
from orbitsim.scenario.link import REFERENCE_TEMPERATURE_K, Link
from orbitsim.scenario.service import Bounds, Region
from orbitsim.scenario.settings import Scenario
from orbitsim.scenario.traffic import ASSUMED_KBPS_PER_PERSON, has_demand

_LONG_HANDOVER_SLOT_S = 60.0
_OMNI_MOST_DBI = 20.0  # assumption: past this gain, a beam is narrower than a cluster
_OMNI_MOST_GT_DB_K = -5.0  # the same, as a G/T
_NEAR_REFERENCE = 0.05  # this near to 290 K, the paper's noise is within about 0.2 dB
_DISH_SLACK_DB = 3.0  # from the gain at 65% efficiency; real dishes are nearer
_FAR_DESIGN_KM = 2000.0  # wider than a low satellite's footprint


def service_cautions(scenario: Scenario) -> list[str]:
    service = scenario.service
    slot_s = scenario.time.slot_s
    regions = service.places()
    found: list[str] = []
    if service.mode != "handover" or not regions:
        return found
    if slot_s > _LONG_HANDOVER_SLOT_S:
        found.append(
            f"A member must stay in view for a whole slot of {slot_s:g} s, which rules out short passes and can "
            f"add coverage outages. Set time.slot_s to {_LONG_HANDOVER_SLOT_S:g} or less for low orbits."
        )
    if faults := [fault for region in regions if (fault := _misplaced(region))]:
        found.append(faults[0] + f" {len(faults):,} regions are like this." * (len(faults) > 1))
    return found


def radio_cautions(scenario: Scenario) -> list[str]:
    if not (regions := scenario.service.places()):
        return []
    link = scenario.link
    service = scenario.service
    control = scenario.control
    traffic = scenario.traffic
    by_population = any(one.population is not None and one.demand_mbps is None for one in regions)
    silent = sum(one.population is None and one.demand_mbps is None for one in regions) * has_demand(regions)
    directive = link.terminal_gain_dbi > _OMNI_MOST_DBI or (link.terminal_gt_db_k or -math.inf) > _OMNI_MOST_GT_DB_K
    hears_many = service.cluster_size > 1 or link.interference
    cautions = [
        (
            directive and hears_many and link.terminal_pattern == "omni",
            "The terminal has a high gain, yet hears several satellites alike, which no real one does. Set "
            'service.cluster_size = 1, and with interference link.terminal_pattern = "dish".',
        ),
        (
            link.terminal_pattern == "dish" and service.cluster_size > 1,
            "A dish hears little of its cluster's other members, which still pay for their circuits. Set "
            "service.cluster_size = 1.",
        ),
        (
            link.channel == "beams" and service.regions_per_satellite > 1 and not link.interference,
            "A satellite's regions share its band, but do not interfere here. Turn link.interference on.",
        ),
        (
            by_population and traffic.kbps_per_person is None,
            f"Demand comes from population at an assumed {ASSUMED_KBPS_PER_PERSON:g} kbit/s a person. Set "
            "traffic.kbps_per_person.",
        ),
        (
            silent,
            f"{silent:,} of {len(regions):,} regions have neither demand_mbps nor population, and so ask for nothing.",
        ),
        (
            has_demand(regions) and control.utility != "demand",
            f"The {control.utility} utility ignores demand, so delivered bits and EE count rates that nobody asked "
            'for. Set control.utility = "demand".',
        ),
    ]
    return _terminal_cautions(link) + [text for applies, text in cautions if applies]


def _terminal_cautions(link: Link) -> list[str]:
    if link.terminal_gt_db_k is not None:
        return []
    found = []
    far_from_reference = abs(link.temperature_k / REFERENCE_TEMPERATURE_K - 1) > _NEAR_REFERENCE
    if link.antenna_temperature_k is None and link.noise_figure_db and far_from_reference:
        found.append(
            f"The noise figure of {link.noise_figure_db:g} dB multiplies link.temperature_k = {link.temperature_k:g} "
            f"to {link.system_temperature_k:,.0f} K, which is only right at 290 K. If that is the antenna's "
            "temperature, give it as link.antenna_temperature_k. If it is the system's, set link.noise_figure_db = 0."
        )
    if link.dish_gain_dbi is not None and abs(link.terminal_gain_dbi - link.dish_gain_dbi) > _DISH_SLACK_DB:
        found.append(
            f"link.terminal_gain_dbi is {link.terminal_gain_dbi:.3g}, but a dish of {link.terminal_aperture_m:g} m has "
            f"about {link.dish_gain_dbi:.1f} dBi at {link.frequency_ghz:g} GHz. Give the diameter alone."
        )
    return found


def _misplaced(region: Region) -> str:
    """ξ and the time in service go by the centre and the design, so they must describe the users."""
    design = region.design
    terminals = [(one.lat_deg, one.lon_deg) for one in region.terminals or ()]
    if design is None:
        if (far_km := _furthest_km(region, terminals)) <= 1.0 + 1.5 * (region.radius_km or 0.0):
            return ""
        return (
            f"A terminal of {region.name!r} is {far_km:,.0f} km from its centre, outside the disc that ξ is designed "
            "for. Check the coordinates, or raise radius_km."
        )
    if isinstance(design, Bounds):
        box = Box(design.lat_min_deg, design.lat_max_deg, design.lon_min_deg, design.lon_max_deg)
        points = list(zip(*box.place(np.repeat([0.0, 1.0], 3), np.tile([0.0, 0.5, 1.0], 2)), strict=True))
    else:
        points = [(one.lat_deg, one.lon_deg) for one in design if one.weight]
    if (far_km := _furthest_km(region, points + terminals)) <= max(_FAR_DESIGN_KM, region.radius_km or 0.0):
        return ""
    return (
        f"The design or terminals of {region.name!r} reach {far_km:,.0f} km from its centre. Check the coordinates "
        "and give a box all four edges, or raise radius_km."
    )


def _furthest_km(region: Region, points: list[tuple[float, float]]) -> float:
    """On a sphere."""
    if not points:
        return 0.0
    up = sites(*np.array([(region.lat_deg, region.lon_deg), *points]).T)[:, 3:]
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, np.linalg.norm(up - up[0], axis=1).max() / 2))
