"""The timelines of a fair sample of a run's satellites and regions. Each shows what the level of detail allows."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import DAY_S, HOUR_S, datetimes
from orbitsim.control.dispatch import SERVED
from orbitsim.report.chart import BLUE, GREEN, GREY, ORANGE, SKY, TIME, VERMILION, Chart, Series
from orbitsim.report.for_screen import Picker
from orbitsim.report.lowest_battery import has_days
from orbitsim.report.wording import number, percent, span
from orbitsim.results.run_result import Run

SAMPLE = 24
_MOST_POINTS = 1500
_SLOTS_AT_ONCE = 10_000
_SNAPSHOTS = 'Snapshots only; output.detail = "full" records every slot.'


class _Lines(NamedTuple):
    series: list[Series]
    left_label: str
    right_label: str
    remark: str


def timeline_pickers(run: Run) -> dict[str, Picker]:
    pickers = {}
    if "time" in run or "window_time" in run or "frame" in run or has_days(run):
        pickers["satellite-timeline"] = _satellites(run)
    if "rate_bps_hz" in run or "map_outage" in run:
        pickers["region-timeline"] = _regions(run)
    return pickers


def fair_sample(score: Floats) -> Ints:
    """Indices at even steps through the ranking, from the lowest score to the highest."""
    ranks = np.linspace(0, len(score) - 1, min(SAMPLE, len(score))).round().astype(np.int64)
    return np.argsort(score, kind="stable")[ranks]


def _picker(kind: str, lines: _Lines, choices: list[str], count: int, ranking: str) -> Picker:
    sample = f"The list has {len(choices)} of {count:,} {kind}s, at even steps from {ranking}. "
    caption = sample * (len(choices) < count) + lines.remark
    chart = Chart(f"One {kind}'s timeline", TIME, lines.left_label, lines.series, caption, lines.right_label)
    return Picker(chart, choices)


def _satellites(run: Run) -> Picker:
    live_s = run["live_slots"] * run.scenario.time.slot_s
    lowest = run["min_battery_wh"]
    flown = np.flatnonzero(live_s)
    chosen = flown[fair_sample(lowest[flown])]
    ranking = "the lowest battery to the highest"
    if has_days(run):  # hundreds of orbits would paint a band
        lines = _battery_by_day(run, chosen)
    elif "time" in run:
        lines = _battery_by_slot(run, chosen)
    elif "window_time" in run:
        chosen = np.searchsorted(run["satellite"], run["window_catalog_number"])
        ranking += " at the fleet's worst moment"
        lines = _battery_in_window(run)
    else:
        lines = _battery_by_frame(run, chosen)
    times = np.asarray(lines.series[0].x)
    gone = (times >= datetimes(run.start, live_s[chosen])[:, None]) & np.isfinite(run["lost_time"][chosen])[:, None]
    for one in lines.series:
        np.asarray(one.y)[gone] = np.nan
    lines.series.append(Series("dashes", "floor", times[[0, -1]], run["floor_wh"][chosen].repeat(2), VERMILION))
    names = run["satellite_name"]
    numbers = run["satellite"]
    choices = [f"{names[k][:60]} ({numbers[k]}): lowest {number(float(lowest[k]))} Wh" for k in chosen]
    return _picker("satellite", lines, choices, len(flown), ranking)


def _battery_by_slot(run: Run, chosen: Ints) -> _Lines:
    times, remark = _steps(run)
    series = [
        Series("line", "battery", times, _binned(run, "battery_wh", chosen, np.minimum), BLUE),
        Series("line", "harvest", times, _means(run, "harvest_w", chosen), ORANGE, right_axis=True),
        Series("line", "load", times, _means(run, "load_w", chosen), GREY, right_axis=True),
    ]
    return _Lines(series, "Battery (Wh)", "Power (W)", remark and f"{remark} For the battery, it is the lowest level.")


def _battery_by_day(run: Run, chosen: Ints) -> _Lines:
    bounds_s = np.r_[run["day"], run.summary["duration_s"]]
    times = datetimes(run.start, bounds_s)
    live_s = run["live_slots"][chosen] * run.scenario.time.slot_s
    hours = np.clip(live_s[:, None] - bounds_s[:-1], 1e-9, DAY_S) / HOUR_S

    def daily(label: str, name: str, shade: str, power: bool = False) -> Series:
        values = _columns(run, name, slice(None), chosen).T / (hours if power else 1.0)
        return Series("steps", label, times, np.c_[values, values[:, -1]], shade, right_axis=power)

    series = [
        daily("lowest battery", "daily_min_battery_wh", BLUE),
        daily("highest battery", "daily_max_battery_wh", SKY),
        daily("mean harvest", "daily_harvest_wh", ORANGE, power=True),
        daily("mean load", "daily_load_wh", GREY, power=True),
    ]
    return _Lines(series, "Battery (Wh)", "Power (W)", "One value for each day.")


def _battery_in_window(run: Run) -> _Lines:
    is_run = run["window_time"] <= run.summary["duration_s"]
    levels_wh = run["window_battery_wh"][is_run].T
    series = [Series("line", "battery", datetimes(run.start, run["window_time"][is_run]), levels_wh)]
    remark = 'Only the orbits around that moment are kept; output.detail = "full" records every slot.'
    return _Lines(series, "Battery (Wh)", "", remark)


def _battery_by_frame(run: Run, chosen: Ints) -> _Lines:
    levels = _columns(run, "map_battery_wh", slice(None), chosen).T
    return _Lines(
        [Series("points", "battery", datetimes(run.start, run["frame"]), levels)], "Battery (Wh)", "", _SNAPSHOTS
    )


def _regions(run: Run) -> Picker:
    served = run["outage_slots"][:, SERVED] / run.summary["slots"]
    names = run["region_name"]
    chosen = fair_sample(served)
    lines = (_service_by_slot if "rate_bps_hz" in run else _service_by_frame)(run, chosen)
    choices = [f"{names[k][:60]}: outage {percent(100 * (1 - served[k]))}" for k in chosen]
    return _picker("region", lines, choices, len(names), "the most outage to the least")


def _service_by_slot(run: Run, chosen: Ints) -> _Lines:
    times, remark = _steps(run)
    rate_mbps = _means(run, "rate_bps_hz", chosen) * run.scenario.link.bandwidth_hz / 1e6
    radiated_w = _means(run, "common_power_w", chosen) + _means(run, "private_power_w", chosen)
    series = [Series("line", "delivered", times, rate_mbps, BLUE)]
    if "demand_mbps" in run:
        series.append(Series("dashes", "demand", times, _means(run, "demand_mbps", chosen), GREEN))
    series.append(Series("line", "radiated power", times, radiated_w, ORANGE, right_axis=True))
    return _Lines(series, "Rate of all its users (Mbit/s)", "Power (W)", remark)


def _service_by_frame(run: Run, chosen: Ints) -> _Lines:
    members = (_columns(run, "map_member", slice(None), chosen) >= 0).sum(axis=2)
    serving = np.where(_columns(run, "map_outage", slice(None), chosen) == SERVED, members, 0).T
    series = [Series("points", "serving satellites", datetimes(run.start, run["frame"]), serving)]
    return _Lines(series, "Satellites (0 in outage)", "", _SNAPSHOTS)


def _stride(run: Run) -> int:
    return -(-run.scenario.time.slots // _MOST_POINTS)


def _steps(run: Run) -> tuple[np.ndarray, str]:
    """The start of each point's slots, and a remark if a point has several."""
    time = run.scenario.time
    stride = _stride(run)
    remark = f"Each point is a mean over {span(stride * time.slot_s)}." * (stride > 1)
    return datetimes(run.start, np.arange(0, time.slots, stride) * time.slot_s), remark


def _columns(run: Run, name: str, rows: slice, chosen: Ints) -> np.ndarray:
    """HDF5 reads only columns in rising order."""
    rising, place = np.unique(chosen, return_inverse=True)
    return run[name, rows, rising][:, place]


def _binned(run: Run, name: str, chosen: Ints, fold: np.ufunc) -> Floats:
    """[choice, point] of a dataset over time, summed over its users if it has any, and read in parts."""
    stride = _stride(run)
    points = []
    length = stride * max(1, _SLOTS_AT_ONCE // stride)
    for first in range(0, run.scenario.time.slots, length):
        values = _columns(run, name, slice(first, first + length), chosen)
        values = np.nansum(values, axis=2) if values.ndim == 3 else values
        points.append(fold.reduceat(values, np.arange(0, len(values), stride)))
    return np.concatenate(points).T


def _means(run: Run, name: str, chosen: Ints) -> Floats:
    slots = run.scenario.time.slots
    return _binned(run, name, chosen, np.add) / np.diff(np.arange(0, slots, _stride(run)), append=slots)
