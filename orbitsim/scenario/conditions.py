"""Conditions under which keys apply, where several keys share one. `applies.py` says how they are used."""

from typing import Any

from orbitsim.scenario.applies import When


def _has_regions(scenario: Any) -> bool:
    regions = scenario.service.regions
    return bool(getattr(regions, "cities", 0) or (regions if isinstance(regions, list) else regions.count))


def _has_demand(scenario: Any) -> bool:
    regions = scenario.service.regions
    if isinstance(regions, list):
        return any(one.demand_mbps is not None or one.population is not None for one in regions)
    return hasattr(regions, "cities")


REGIONS = When("there are regions", _has_regions)
DEMAND = When("a region has `demand_mbps` or `population`", _has_demand)
HANDOVER = When('`service.mode` is "handover"', lambda s: s.service.mode == "handover")
SEVERAL_MEMBERS = When("`service.cluster_size` is over 1", lambda s: s.service.cluster_size > 1)
BEAMS = When('`link.channel` is "beams"', lambda s: s.link.channel == "beams")
INTERFERENCE = When("`link.interference` is on", lambda s: s.link.interference)
REAL_ORBITS = When("`constellation.synthetic` is off", lambda s: not s.constellation.synthetic)
