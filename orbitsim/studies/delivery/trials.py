"""Running the scenario on one panel and battery, and judging the run."""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.studies.cases import RunCase, run_of
from orbitsim.studies.delivery.hardware import Outfitter, PowerParts, rounded_up

_DRAIN_TOLERANCE = 0.005  # of the load: the fleet's batteries may lose this much, since traffic is uneven
_LEAST_SHORTFALL = 0.002  # keeps the logarithm of a shortfall finite
_SHORTFALL_SLOPE = 5.0  # about how fast that logarithm falls with the hardware's
_CUT_SHARE = 0.98  # a run that delivers less has had its service cut
_LEAST_LEFT = 0.01  # of a battery's capacity at end of life


class Measured(NamedTuple):
    """What a worker sends back of a run."""

    summary: dict[str, Any]
    edges_s: Floats  # of the timeline's steps
    delivered_mbps: Floats  # [step]
    mean_level_wh: Floats  # [step]
    harvest_wh: Floats  # [satellite]
    deepest_wh: float  # the most that any battery got under full
    most_unserved_wh: float  # of any one satellite
    traffic_share: float  # of the fleet's load, that the radio and the network drew
    busiest_ratio: float  # the most that traffic added to a satellite's load, over the rest of that load
    most_cycles: float  # the equivalent full cycles of the most worn battery

    def mean(self, series: Floats, from_s: float, to_s: float) -> float:
        """Of a timeline's series, over the steps in which some satellite flies."""
        weights = np.diff(self.edges_s.clip(from_s, to_s)) * np.isfinite(series)
        return float(weights @ np.nan_to_num(series) / weights.sum()) if weights.any() else 0.0


def measure(case: RunCase) -> Measured:
    run = run_of(case)
    live = run["live_slots"] > 0
    traffic_wh = np.sum([run[name] for name in ("total_radio_wh", "total_network_wh") if name in run], axis=0)
    return Measured(
        summary=run.summary,
        edges_s=np.r_[run["step"], run.summary["duration_s"]],
        delivered_mbps=run["total_delivered_mbps"],
        mean_level_wh=run["fleet_mean_wh"],
        harvest_wh=np.where(live, run["total_harvest_wh"] / np.maximum(run["live_slots"], 1), np.inf),
        deepest_wh=float((run["capacity_wh"] - run["min_battery_wh"]).max()),
        most_unserved_wh=float(run["total_unserved_wh"].max()),
        traffic_share=float(traffic_wh.sum() / run.summary["load_wh"]),
        busiest_ratio=float((traffic_wh[live] / (run["total_load_wh"] - traffic_wh)[live]).max()),
        most_cycles=float(run["equivalent_cycles"].max()),
    )


class Trial(NamedTuple):
    """A margin is roughly the share by which the hardware exceeds what one demand needs; infinite if unknown."""

    hardware: PowerParts
    margins: dict[str, float]  # by what is wrong where it is negative
    new_wh: float = math.inf
    mass_kg: float = math.inf
    share: float = 0.0
    run: Measured | None = None

    @property
    def margin(self) -> float:
        return min(self.margins.values())

    @property
    def faults(self) -> list[str]:
        return [fault for fault, margin in self.margins.items() if margin < 0]


class Judge:
    """Batteries that are still falling at the end of a run could not go on so.

    A policy that has been seen to cut the service and keep the floor would do that, and loses its bits in proportion.
    With any other, the trial fails.
    """

    def __init__(self, outfitter: Outfitter, unlimited: Measured, orbit_s: float, lasting_w: float) -> None:
        """`lasting_w` is the least new panel that keeps every satellite going in silence."""
        self.outfitter = outfitter
        self._unlimited = unlimited
        self._orbit_s = orbit_s
        self._lasting_w = lasting_w
        self._policy_saves = False

    def __call__(self, hardware: PowerParts, run: Measured) -> Trial:
        whole = run.summary["delivered_bits"] / self._unlimited.summary["delivered_bits"]
        self._policy_saves |= whole < _CUT_SHARE and not run.summary["floor_violations"]
        drain = max(0.0, self._drain(run) - max(0.0, self._drain(self._unlimited)) - _DRAIN_TOLERANCE)
        late = self._late_share(run)
        if self._policy_saves and drain < run.traffic_share:
            late *= 1.0 - drain / run.traffic_share
            drain = 0.0
        if hardware.solar_w < self._lasting_w:
            drain = max(drain, 1.0 - hardware.solar_w / self._lasting_w)
        share = min(whole, late)
        allowed = 1.0 + 1e-9 - self.outfitter.goal.share + _LEAST_SHORTFALL
        left = self.outfitter.battery_left(run.most_cycles)
        margins = {
            "delivers too little": math.log(allowed / (max(0.0, 1.0 - share) + _LEAST_SHORTFALL)) / _SHORTFALL_SLOPE,
            "breaks the floor": self._floor_margin(hardware, run, whole),
            "lives off the initial charge": -drain if drain else math.inf,
            "wears the battery out": left - _LEAST_LEFT if left < _LEAST_LEFT else math.inf,
        }
        new_wh = rounded_up(hardware.aged_wh / max(left, _LEAST_LEFT))
        return Trial(hardware, margins, new_wh, self.outfitter.mass_kg(hardware.solar_w, new_wh), share, run)

    def _late_share(self, run: Measured) -> float:
        """In the second half of the window, which the initial charge no longer helps."""
        end_s = self.outfitter.window_s
        late, most = (one.mean(one.delivered_mbps, end_s / 2, end_s) for one in (run, self._unlimited))
        return late / most if most else 1.0

    def _drain(self, run: Measured) -> float:
        """What the fleet's batteries lose from an orbit in mid-window to the last, as a share of the load meanwhile."""
        end_s = self.outfitter.window_s
        apart_s = self._orbit_s * max(1, int(end_s / self._orbit_s / 2))
        before_wh = run.mean(run.mean_level_wh, end_s - apart_s - self._orbit_s, end_s - apart_s)
        last_wh = run.mean(run.mean_level_wh, end_s - self._orbit_s, end_s)
        load_wh = run.summary["load_wh"] / run.summary["satellites"] * apart_s / end_s
        return (before_wh - last_wh) / load_wh if last_wh else 0.0

    def _floor_margin(self, hardware: PowerParts, run: Measured, share: float) -> float:
        """A policy that saves energy rests near the floor with any battery, so its distance says nothing."""
        floor_wh = self.outfitter.floor_wh(hardware.aged_wh)
        over_wh = run.summary["min_battery_wh"] - floor_wh
        if run.summary["floor_violations"] or run.most_unserved_wh > 1e-9:
            return (min(over_wh, 0.0) - run.most_unserved_wh) / (hardware.aged_wh - floor_wh)
        return over_wh / (hardware.aged_wh - floor_wh) if share > 1.0 - _LEAST_SHORTFALL and over_wh > 0 else math.inf
