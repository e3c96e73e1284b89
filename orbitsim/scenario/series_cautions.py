"""Time series of loads that are valid, but that would mislead without a word."""

from datetime import datetime

import numpy as np

from orbitsim.base.clock import HOUR_S, iso, parse_time
from orbitsim.scenario.loads import Load
from orbitsim.scenario.settings import Scenario

_GAP_STEPS = 10  # a pause of more usual steps than this is a gap


def series_cautions(scenario: Scenario) -> list[str]:
    time = scenario.time
    found = []
    for load in scenario.power.loads:
        if load.series:
            start = parse_time(str(time.start))
            last_slot_s = (time.slots - 1) * time.slot_s
            found += _uncovered(load, start, last_slot_s)
            found += _gaps(load, start, last_slot_s, time.slot_s)
    return found


def _uncovered(load: Load, start: datetime, last_slot_s: float) -> list[str]:
    if load.period or not load.series:
        return []
    times_s = np.unique(load.series_times_s(start))
    last_step_s = times_s[-1] - times_s[-2] if len(times_s) > 1 else 0.0
    if times_s[0] <= 0 and times_s[-1] + last_step_s >= last_slot_s:
        return []
    is_unix = times_s[0] > 1e9 and not isinstance(load.series[0][0], datetime)
    mend = (
        "Its times look like Unix times: count from 0, or give dates." if is_unix else "Give it a period if it repeats."
    )
    return [
        f"The series of the load {load.name!r} runs from {iso(start, times_s[0])} to "
        f"{iso(start, times_s[-1])}, which does not cover the window. It draws nothing before that, and "
        f"{load.series[-1][1]:g} W after it. {mend}"
    ]


def _gaps(load: Load, start: datetime, last_slot_s: float, slot_s: float) -> list[str]:
    """Rows that are missing from a sampled series.

    A schedule has a row only where the power changes, so its pauses are meant. It shows in that a third or more of
    its steps are under half or over twice the median.
    """
    times_s = np.array(load.series_times_s(start))
    steps_s = np.diff(times_s)
    lasting_s = steps_s[steps_s > 0]
    if len(lasting_s) < 3:
        return []
    usual_s = np.median(lasting_s)
    is_long = steps_s > _GAP_STEPS * usual_s
    is_sampled = np.mean((lasting_s > usual_s / 2) & (lasting_s < 2 * usual_s)) > 2 / 3
    is_gap = is_long & (steps_s > slot_s)
    if not load.period:
        is_gap &= (times_s[1:] > 0) & (times_s[:-1] < last_slot_s)
    if not (load.series and is_sampled and is_gap.any()):
        return []
    row = int(np.argmax(steps_s * is_gap))
    gaps = "a gap of" if is_gap.sum() == 1 else f"{is_gap.sum()} gaps, the longest of"
    return [
        f"The series of the load {load.name!r} has a row every {_span(usual_s)}, but {gaps} {_span(steps_s[row])} from "
        f"{iso(start, times_s[row])}. It draws {load.series[row][1]:g} W throughout. If rows are missing, fill them in."
    ]


def _span(seconds: float) -> str:
    return f"{seconds / HOUR_S:.4g} h" if seconds >= HOUR_S else f"{seconds:.4g} s"
