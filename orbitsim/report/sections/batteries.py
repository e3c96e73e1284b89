"""What a run's report says of its batteries. Each chart shows what the run's level of detail allows."""

import numpy as np

from orbitsim.base.arrays import Bools
from orbitsim.base.clock import datetimes, parse_time
from orbitsim.report.chart import BLUE, NIGHT, ORANGE, PURPLE, TIME, VERMILION, Series, spans
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.wording import Answer, Summary, number, percent, span
from orbitsim.results.run_result import Run
from orbitsim.results.stored import records

_WINDOW_SLOTS = 2880


_SATELLITE_COLUMNS = (
    "satellite",
    "satellite_name",
    "min_battery_wh",
    "final_battery_wh",
    "floor_violations",
    "total_radio_wh",
    "max_depth_of_discharge",
    "equivalent_cycles",
)


def _answers(summary: Summary) -> list[Answer]:
    near = f"satellite-slots; some satellite is near depletion in {percent(summary['near_depletion_pct'])} of slots"
    lowest = f"satellite {summary['min_battery_satellite']} at {summary['min_battery_time']}"
    lowest += _edge_remark(summary) + moon_remark(summary["min_battery_moon_wh"])
    return [
        ("Lowest battery", f"{number(summary['min_battery_wh'])} Wh", lowest),
        ("Floor violations", f"{summary['floor_violations']:,}", near),
        *_event_answers(summary),
    ]


def _edge_remark(summary: Summary) -> str:
    """A lowest level at either end of the run is no worst case."""
    elapsed_s = (parse_time(summary["min_battery_time"]) - parse_time(summary["start"])).total_seconds()
    if elapsed_s == 0:
        return ", its initial level"
    return ", and still falling at the end" * (summary["duration_s"] - elapsed_s < 1)


def _event_answers(summary: Summary) -> list[Answer]:
    names = {"safe_mode_entries": "safe mode", "planned_outages": "planned outages", "satellite_failures": "failures"}
    counts = ", ".join(f"{name}: {summary[key]:,}" for key, name in names.items() if summary[key])
    return [("Out of service", percent(summary["out_of_service_pct"]), f"of satellite time; {counts}")] * bool(counts)


def moon_remark(taken_wh: float) -> str:
    return f"; the Moon's shadow took {number(taken_wh)} Wh" * (taken_wh >= 0.005)


def _figures(run: Run) -> Figures:
    figures = {"fleet-battery": _fleet(run)}
    if "day" in run:
        figures["worst-battery"] = _worst(run) if "time" in run else _worst_daily(run)
    return figures


def _tables(run: Run) -> Tables:
    satellites = sorted(records(run, _SATELLITE_COLUMNS), key=lambda row: row["min_battery_wh"])
    return {
        "satellites": ("Satellites, lowest battery first", satellites),
        "events": ("Events", run.events),
        "lost": ("Lost satellites", run.summary["lost"]),
    }


def _floor(times: np.ndarray, floor_wh: float) -> Series:
    return Series("dashes", "floor", times[[0, -1]], [floor_wh] * 2, VERMILION)


def _fleet(run: Run) -> Figure:
    times = datetimes(run.start, run["step"])
    series = [
        Series("band", "lowest to highest", times, run["fleet_min_wh"], BLUE, run["fleet_max_wh"]),
        Series("line", "mean", times, run["fleet_mean_wh"]),
        _floor(times, run["floor_wh"].min()),
    ]
    return Figure("The fleet's batteries", TIME, "Battery (Wh)", series)


def _worst_index(run: Run) -> tuple[int, str]:
    index = int(np.searchsorted(run["satellite"], run.summary["min_battery_satellite"]))
    lost = ", until it was lost" * bool(np.isfinite(run["lost_time"][index]))
    return index, f"The lowest battery: {run['satellite_name'][index]} ({run['satellite'][index]}){lost}"


def _out_of_service(run: Run, index: int, window: slice) -> Bools:
    own = run["event_satellite"] == run["satellite"][index]
    steps = np.where(np.isin(run["event_kind"][own], ("safe mode", "outage", "failure")), 1, -1)
    middles_s = (np.arange(window.start, window.stop) + 0.5) * run.scenario.time.slot_s
    return np.r_[0, steps.cumsum()][np.searchsorted(run["event_time"][own], middles_s)] > 0


def _worst(run: Run) -> Figure:
    index, title = _worst_index(run)
    time = run.scenario.time
    lowest = round(run["min_battery_time"][index] / time.slot_s)
    slots = int(run["live_slots"][index])
    first = max(0, min(lowest - _WINDOW_SLOTS // 2, slots - _WINDOW_SLOTS))
    window = slice(first, min(first + _WINDOW_SLOTS, slots))
    edges = datetimes(run.start, np.arange(window.start, window.stop + 1) * time.slot_s)
    series = spans("eclipse", edges, run["sunlit_fraction", window, index] < 0.5, NIGHT)
    if "event_time" in run:
        series += spans("out of service", edges, _out_of_service(run, index, window), PURPLE)
    if "cluster" in run:
        series += spans(
            "in service", edges, (run["cluster", window] == run["satellite"][index]).any(axis=(1, 2)), ORANGE
        )
    series += [
        Series("line", "battery", edges[:-1], run["battery_wh", window, index]),
        _floor(edges, run["floor_wh"][index]),
    ]
    caption = f"The {span(_WINDOW_SLOTS * time.slot_s)} around its lowest point." * (slots > _WINDOW_SLOTS)
    return Figure(title, TIME, "Battery (Wh)", series, caption)


def _worst_daily(run: Run) -> Figure:
    index, title = _worst_index(run)
    live_s = run["live_slots"][index] * run.scenario.time.slot_s
    bounds_s = np.r_[run["day"][run["day"] < live_s], live_s]
    edges = datetimes(run.start, bounds_s).repeat(2)[1:-1]
    low, high, sunlit = (
        run[f"daily_{name}", : len(bounds_s) - 1, index].repeat(2)
        for name in ("min_battery_wh", "max_battery_wh", "sunlit_s")
    )
    shadow = 100 * (1 - sunlit / np.diff(bounds_s).repeat(2))
    series = [
        Series("band", "daily range", edges, low, BLUE, high),
        _floor(edges, run["floor_wh"][index]),
        Series("line", "time in eclipse", edges, shadow, NIGHT, right_axis=True),
    ]
    return Figure(title, TIME, "Battery (Wh)", series, right_label="Eclipse (% of the day)")


SECTION = Section("Batteries", _answers, _figures, _tables)
