"""The charts of the satellite with the lowest battery: the orbits around its worst moment, and its days."""

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.clock import DAY_S, datetimes
from orbitsim.report.chart import BLACK, BLUE, NIGHT, ORANGE, PURPLE, SKY, TIME, VERMILION, Series, spans
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures
from orbitsim.report.wording import number, span
from orbitsim.results.battery_summary import lowest_satellite
from orbitsim.results.run_result import Run

_MOST_SLOTS = 2880
_LEAST_DAYS = 3  # fewer daily values than this make a flat band, and not a curve


def has_days(run: Run) -> bool:
    """Whether the run has enough daily values to draw."""
    return "day" in run and run.summary["duration_s"] >= _LEAST_DAYS * DAY_S


def floor_series(times: np.ndarray, floor_wh: float) -> Series:
    return Series("dashes", "floor", times[[0, -1]], [floor_wh] * 2, VERMILION)


def lowest_battery_figures(run: Run) -> Figures:
    index = lowest_satellite(run)
    daily = (
        {"worst-battery-by-day": _days(run, index), "worst-battery-eclipses": _eclipses(run, index)}
        if has_days(run)
        else {}
    )
    if "time" in run:
        return {"worst-battery": _from_slots(run, index)} | daily
    if "window_time" in run:
        return {"worst-battery": _from_window(run, index)} | daily
    if daily:  # a file of format 1 or 2 has no window
        return {"worst-battery": daily.pop("worst-battery-by-day")} | daily
    return {"worst-battery": _from_snapshots(run, index)} if "frame" in run else {}


def _title(run: Run, index: int, subject: str) -> str:
    lost = ", until it was lost" * bool(np.isfinite(run["lost_time"][index]))
    return f"{subject}: {run['satellite_name'][index]} ({run['satellite'][index]}){lost}"


def _from_slots(run: Run, index: int) -> Figure:
    slot_s = run.scenario.time.slot_s
    lowest = round(run["min_battery_time"][index] / slot_s)
    slots = int(run["live_slots"][index])
    first = max(0, min(lowest - _MOST_SLOTS // 2, slots - _MOST_SLOTS))
    window = slice(first, min(first + _MOST_SLOTS, slots))
    levels_wh = np.r_[run["battery_wh", first : window.stop + 1, index], run["final_battery_wh"][index]]
    times_s = np.arange(first, window.stop + 1) * slot_s
    shades = {"eclipse": run["sunlit_fraction", window, index] < 0.5}
    if "cluster" in run:
        shades["in service"] = (run["cluster", window] == run["satellite"][index]).any(axis=(1, 2))
    return _rise_and_fall(run, index, times_s, levels_wh[: len(times_s)], shades)


def _from_window(run: Run, index: int) -> Figure:
    live_s = run["live_slots"][index] * run.scenario.time.slot_s
    steps = int(np.count_nonzero(run["window_time"] <= live_s))
    shades = {
        "eclipse": run["window_eclipse"][: steps - 1, 0] > 0,
        "radiating": run["window_radiating"][: steps - 1, 0] > 0,
    }
    return _rise_and_fall(run, index, run["window_time"][:steps], run["window_battery_wh"][:steps, 0], shades)


def _from_snapshots(run: Run, index: int) -> Figure:
    live = run["frame"] <= run["live_slots"][index] * run.scenario.time.slot_s
    return _rise_and_fall(run, index, run["frame"][live], run["map_battery_wh"][live, index], {})


def _rise_and_fall(run: Run, index: int, times_s: Floats, levels_wh: Floats, shades: dict[str, Bools]) -> Figure:
    """Each of `shades` holds from one time to the next. The lowest point joins the curve, as it may lie between two."""
    edges = datetimes(run.start, times_s)
    series = []
    for label, holds in shades.items():
        series += spans(label, edges, holds, NIGHT if label == "eclipse" else ORANGE)
    if "event_time" in run:
        series += spans("out of service", edges, _out_of_service(run, index, (times_s[:-1] + times_s[1:]) / 2), PURPLE)
    lowest_s = run["min_battery_time"][index : index + 1]
    lowest_wh = run["min_battery_wh"][index : index + 1]
    curve_s, order = np.unique(np.r_[lowest_s, times_s], return_index=True)
    curve = datetimes(run.start, curve_s)
    series += [
        Series("line", "battery", curve, np.r_[lowest_wh, levels_wh][order]),
        Series("points", f"lowest, {number(float(lowest_wh[0]))} Wh", datetimes(run.start, lowest_s), lowest_wh, BLACK),
        floor_series(curve, run["floor_wh"][index]),
    ]
    shown_s = curve_s[-1] - curve_s[0]
    caption = f"The {span(shown_s)} around its lowest point. " * bool(shown_s < 0.9 * run.summary["duration_s"])
    caption += f"One value every {span(times_s[1] - times_s[0])}." if len(times_s) > 1 else ""
    return Figure(_title(run, index, "The lowest battery"), TIME, "Battery (Wh)", series, caption)


def _out_of_service(run: Run, index: int, times_s: Floats) -> Bools:
    own = run["event_satellite"] == run["satellite"][index]
    steps = np.where(np.isin(run["event_kind"][own], ("safe mode", "outage", "failure")), 1, -1)
    return np.r_[0, steps.cumsum()][np.searchsorted(run["event_time"][own], times_s)] > 0


def _day_bounds_s(run: Run, index: int) -> Floats:
    """The start of each day on which the satellite flew, and the end of the last."""
    live_s = run["live_slots"][index] * run.scenario.time.slot_s
    return np.r_[run["day"][run["day"] < live_s], live_s]


def _by_day(run: Run, index: int, label: str, values: Floats, shade: str) -> Series:
    return Series("steps", label, datetimes(run.start, _day_bounds_s(run, index)), np.r_[values, values[-1]], shade)


def _days(run: Run, index: int) -> Figure:
    days = len(_day_bounds_s(run, index)) - 1
    highest = _by_day(run, index, "highest of the day", run["daily_max_battery_wh", :days, index], SKY)
    lowest = _by_day(run, index, "lowest of the day", run["daily_min_battery_wh", :days, index], BLUE)
    series = [highest, lowest, floor_series(np.asarray(lowest.x), run["floor_wh"][index])]
    return Figure(_title(run, index, "Its battery, day by day"), TIME, "Battery (Wh)", series)


def _eclipses(run: Run, index: int) -> Figure:
    lengths_s = np.diff(_day_bounds_s(run, index))
    shadow_pct = 100 * (1 - run["daily_sunlit_s", : len(lengths_s), index] / lengths_s)
    series = [_by_day(run, index, "", shadow_pct, NIGHT)]
    return Figure(_title(run, index, "Its time in eclipse"), TIME, "Eclipse (% of the day)", series, from_zero=True)
