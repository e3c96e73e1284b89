"""From settings to the rules on which satellites a region may use."""

import math

import numpy as np

from orbitsim.control.visibility import SightRules
from orbitsim.link.channel import Ground
from orbitsim.plan.ground import region_masks
from orbitsim.plan.settle import Plan


def sight_rules(plan: Plan, ground: Ground) -> SightRules | None:
    """None where one mask for all is the only rule, which spares the kernels that code."""
    arc_deg = plan.scenario.service.gso_avoidance_deg or 0.0
    network = plan.scenario.network
    max_range_km = (network and network.max_range_km) or math.inf
    has_own_masks = any(region.min_elevation_deg is not None for region in plan.regions)
    if not (arc_deg or has_own_masks or math.isfinite(max_range_km)):
        return None
    offset_km = np.linalg.norm(ground.users[..., :3] - ground.centre[:, None, :3], axis=2)
    extent_km = np.where(np.arange(plan.users) < ground.user_count[:, None], offset_km, 0.0).max(axis=1)
    return SightRules(region_masks(plan), arc_deg, max_range_km, extent_km)
