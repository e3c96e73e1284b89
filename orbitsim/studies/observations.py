"""What a learning agent sees: a row of numbers from −1 to 1 for each region. docs/learning.md lists them."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.control.policies import Members, Outcome
from orbitsim.plan.needs import peak_mbps, waiting_slots
from orbitsim.plan.settle import Plan

_REGION_FEATURES = 5
_MEMBER_FEATURES = 6
_SNR_SPAN_DB = 40.0
_LONG_SERVICE_S = 1800.0


class _Scales(NamedTuple):
    """What counts as 1."""

    slots: int
    service_slots: float
    demand_mbps: float
    power_w: float
    gain: float  # which gives an SNR of 0 dB at that power
    harvest_w: float
    horizon: int


class _Regions(NamedTuple):
    demand_mbps: Floats
    power_w: Floats
    outage: Ints
    gain: Floats


class _Satellites(NamedTuple):
    region: Ints
    remaining_slots: Ints
    level_wh: Floats
    floor_wh: Floats
    capacity_wh: Floats
    survival_wh: Floats
    forecast_w: Floats


@subroutine
def _mean(values: Floats, count: int) -> float:
    """Slots past the end of the forecast count as dark."""
    total = 0.0
    for value in values[:count]:
        total += value
    return total / count


@kernel
def _observe(slot: int, scales: _Scales, regions: _Regions, members: _Satellites, out: Floats) -> None:
    users = regions.gain.shape[1]
    place = 0
    for region in range(len(out)):
        row = out[region]
        row[0] = slot / scales.slots
        row[1] = regions.demand_mbps[region] / scales.demand_mbps
        row[2] = regions.power_w[region] / scales.power_w
        row[3] = regions.outage[region] > 0
        for user in range(users):
            snr = regions.gain[region, user] / scales.gain
            row[_REGION_FEATURES + user] = 10 / _SNR_SPAN_DB * math.log10(snr) if snr > 0 else -1.0
    for k in range(len(members.region)):
        place = place + 1 if k and members.region[k] == members.region[k - 1] else 0
        out[members.region[k], 4] = members.remaining_slots[k] / scales.service_slots
        own = out[members.region[k], _REGION_FEATURES + users + _MEMBER_FEATURES * place :]
        level_wh = members.level_wh[k]
        usable_wh = max(members.capacity_wh[k] - members.floor_wh[k], 1e-9)
        own[0] = 1.0
        own[1] = (level_wh - members.floor_wh[k]) / usable_wh
        own[2] = (level_wh - members.survival_wh[k]) / usable_wh
        for column, slots in ((3, 1), (4, max(1, scales.horizon // 6)), (5, scales.horizon)):
            own[column] = _mean(members.forecast_w[k], slots) / scales.harvest_w
    for region in range(out.shape[0]):
        for column in range(out.shape[1]):
            out[region, column] = min(1.0, max(-1.0, out[region, column]))


class Observer:
    def __init__(self, plan: Plan, max_power_w: float, with_backlog: bool) -> None:
        scenario = plan.scenario
        width = _REGION_FEATURES + plan.users + _MEMBER_FEATURES * scenario.service.cluster_size
        self.shape = len(plan.regions), width + with_backlog
        self._with_backlog = with_backlog
        self._waiting_s = max(1, waiting_slots(plan)) * scenario.time.slot_s
        self._scales = _Scales(
            slots=scenario.time.slots,
            service_slots=_LONG_SERVICE_S / scenario.time.slot_s,
            demand_mbps=float(peak_mbps(plan).max()) * max(scenario.traffic.profile or [1.0]) or 1.0,
            power_w=float(max_power_w),
            gain=scenario.link.noise_w / max_power_w,
            harvest_w=float(plan.platform["solar_w"].max()) or 1.0,
            horizon=plan.horizon,
        )

    def __call__(self, members: Members, last: Outcome) -> Floats:
        new_mbps = members.demand_mbps - members.backlog_mbit / members.slot_s
        regions = _Regions(new_mbps, last.power_w, last.outage, members.gain)
        out = np.zeros(self.shape, np.float32)
        satellites = _Satellites(
            region=members.region,
            remaining_slots=members.remaining_slots,
            level_wh=members.battery_wh,
            floor_wh=members.floor_wh,
            capacity_wh=members.capacity_wh,
            survival_wh=members.survival_wh(),
            forecast_w=members.forecast_w(),
        )
        _observe(members.slot, self._scales, regions, satellites, out)
        if self._with_backlog:
            out[:, -1] = np.minimum(1.0, members.backlog_mbit / (self._scales.demand_mbps * self._waiting_s))
        return out.ravel()
