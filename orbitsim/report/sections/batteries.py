"""What a run's report says of its batteries. Each chart shows what the run's level of detail allows."""

from orbitsim.base.clock import datetimes, parse_time
from orbitsim.report.chart import BLUE, TIME, Series
from orbitsim.report.figure import Figure
from orbitsim.report.lowest_battery import floor_series, lowest_battery_figures
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.wording import Answer, Summary, number, percent
from orbitsim.results.run_result import Run
from orbitsim.results.stored import records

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
    near = "no battery came near depletion"
    if summary["near_depletion_pct"] or summary["floor_violations"]:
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
    return {"fleet-battery": _fleet(run)} | lowest_battery_figures(run)


def _tables(run: Run) -> Tables:
    satellites = sorted(records(run, _SATELLITE_COLUMNS), key=lambda row: row["min_battery_wh"])
    return {
        "satellites": ("Satellites, lowest battery first", satellites),
        "events": ("Events", run.events),
        "lost": ("Lost satellites", run.summary["lost"]),
    }


def _fleet(run: Run) -> Figure:
    times = datetimes(run.start, run["step"])
    series = [
        Series("band", "lowest to highest", times, run["fleet_min_wh"], BLUE, run["fleet_max_wh"]),
        Series("line", "mean", times, run["fleet_mean_wh"]),
        floor_series(times, run["floor_wh"].min()),
    ]
    caption = "The lowest and the highest are of any satellite, so each battery rises and falls within the band."
    return Figure("The fleet's batteries", TIME, "Battery (Wh)", series, caption * (run.summary["satellites"] > 1))


SECTION = Section("Batteries", _answers, _figures, _tables)
