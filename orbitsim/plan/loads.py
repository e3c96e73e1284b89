"""From the settings of the loads to what each draws in each slot."""

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S
from orbitsim.orbits.tracks import Tracks
from orbitsim.plan.settle import SYNTHETIC_ORBIT_SLOTS, Plan
from orbitsim.power.loads import Cone, duty_share, series_mean_w, share_inside
from orbitsim.scenario.loads import Area, Load


def orbit_periods_s(plan: Plan) -> Floats:
    if plan.constellation:
        return plan.constellation.period_s
    return np.full(len(plan.catalog_numbers), SYNTHETIC_ORBIT_SLOTS * plan.scenario.time.slot_s)


def repeats_after_s(load: Load) -> float:
    """The load's own period; 0 if it follows the orbit. Passes, and series that do not repeat, are given a day."""
    own_s = (load.period_s or 0.0) if load.period else DAY_S * bool(load.series)
    return max(own_s, DAY_S * bool(load.over))


def drawn_by_w(load: Load, plan: Plan, tracks: Tracks | None, sunlit: Floats, first: int) -> Floats:
    """A load's mean power [satellite, slot] in the slots of `sunlit`, which begin with `first`."""
    edges_s = (first + np.arange(sunlit.shape[1] + 1)) * plan.scenario.time.slot_s
    periods_s = np.array([load.period_s]) if load.period_s else orbit_periods_s(plan)
    drawn_w = np.full(sunlit.shape, load.power_w or 0.0)
    if load.series:
        times_s = np.array(load.series_times_s(plan.start))
        power_w = np.array([row[1] for row in load.series])
        drawn_w += series_mean_w(edges_s, times_s, power_w, periods_s if load.period else None)
    if load.duty < 1:
        drawn_w *= load.duty if load.is_spread else duty_share(edges_s, periods_s, load.duty, load.phase)
    if load.when != "always":
        drawn_w *= sunlit if load.when == "sunlight" else 1.0 - sunlit
    if load.over and tracks:
        drawn_w *= share_inside(_cone(load.over), tracks, plan.start, edges_s)
    return drawn_w


def peak_w(load: Load, plan: Plan, span_s: float) -> float:
    """The most that a load draws at any instant at which it is on, in this much time from the start."""
    if not load.series:
        return load.power_w or 0.0
    times_s = np.array(load.series_times_s(plan.start))
    until_s = np.r_[times_s[1:], np.inf]
    holds = until_s > times_s
    if not load.period:
        holds &= (until_s > 0) & (times_s < span_s)
    return float(np.array([row[1] for row in load.series])[holds].max(initial=0.0))


def _cone(area: Area) -> Cone:
    if area.radius_km is not None:
        return Cone.within(area.lat_deg, area.lon_deg, area.radius_km)
    return Cone.seen_from(area.lat_deg, area.lon_deg, area.min_elevation_deg or 0.0)
