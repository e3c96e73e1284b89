"""What the regions ask for: their rate floors and their demand."""

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.clock import HOUR_S, parse_duration
from orbitsim.base.errors import InputError
from orbitsim.control.backlog import MAX_CELLS
from orbitsim.plan.settle import Plan


def users_present(plan: Plan) -> Bools:
    """[region, user]"""
    return np.arange(plan.users) < np.array([[region.users] for region in plan.regions])


def floors_bps_hz(plan: Plan) -> Floats:
    """[region, user]"""
    return np.zeros((len(plan.regions), plan.users)) + plan.scenario.control.min_rate_bps_hz


def peak_mbps(plan: Plan) -> Floats:
    return np.array([plan.scenario.traffic.peak_mbps(region) for region in plan.regions])


def local_hour(plan: Plan, first: int, lon_deg: Floats) -> Ints:
    """The hour of mean solar time at the start of each slot from `first`, for longitudes [slot, region]."""
    midnight = plan.start.replace(hour=0, minute=0, second=0, microsecond=0)
    utc_s = (plan.start - midnight).total_seconds() + (first + np.arange(len(lon_deg))) * plan.scenario.time.slot_s
    return ((utc_s[:, None] + 240.0 * np.nan_to_num(lon_deg)) // HOUR_S).astype(np.int64) % 24


def demand_mbps(plan: Plan, hour: Ints) -> Floats:
    """[slot, region]"""
    return peak_mbps(plan) * np.array(plan.scenario.traffic.profile or [1.0] * 24)[hour]


def waiting_slots(plan: Plan) -> int:
    """The most slots for which traffic waits after its own."""
    time = plan.scenario.time
    if not plan.has_demand or (max_delay := plan.scenario.traffic.max_delay) is None:
        return 0
    slots = min(time.slots, int(parse_duration(max_delay) / time.slot_s + 1e-7))
    if slots * len(plan.regions) > MAX_CELLS:
        raise InputError(
            f"traffic.max_delay is {slots:,} slots in each of {len(plan.regions):,} regions, over the limit of "
            f"{MAX_CELLS:,} in all. Shorten it, or use longer slots."
        )
    return slots


def served_mbps(plan: Plan, rate_bps_hz: Floats, demand: Floats, present: Bools) -> Floats:
    """[..., region]. No user counts for more than its equal part of the demand."""
    each = (demand / present.sum(axis=1))[..., None]
    return np.minimum(demand, np.minimum(rate_bps_hz * (plan.scenario.link.bandwidth_hz / 1e6), each).sum(axis=-1))


def least_help_w_km2(plan: Plan) -> Floats:
    """What each member of a full cluster must radiate for a region's floors, over its range squared.

    It is a best case: equal members add coherently, beams do not overlap, and with admission one user is enough.
    """
    scenario = plan.scenario
    present = users_present(plan)
    floors = floors_bps_hz(plan)
    if scenario.control.utility == "demand":
        least_mbps = peak_mbps(plan) * min(scenario.traffic.profile or [1.0]) / present.sum(axis=1)
        floors = np.minimum(floors, least_mbps[:, None] * 1e6 / scenario.link.bandwidth_hz)
    if scenario.service.admission:
        snr = 2 ** np.where(present, floors, np.inf).min(axis=1) - 1
    elif scenario.link.channel == "beams":
        snr = (2 ** (floors * present) - 1).sum(axis=1)
    else:
        snr = 2 ** np.minimum((floors * present).sum(axis=1), 100.0) - 1
    return snr * scenario.link.noise_w / (scenario.service.cluster_size**2 * scenario.link.gain_at_1_km)
