"""The page of one run, and the page that compares several."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from typing import Any

from orbitsim.base.clock import HOUR_S
from orbitsim.control.dispatch import OUTAGE_CAUSES
from orbitsim.elements.sets import median_epoch
from orbitsim.report.chart import GREY, Series, colour
from orbitsim.report.figure import Figure
from orbitsim.report.globe import globe_frames
from orbitsim.report.headings import FIGURE, SETTING, heading
from orbitsim.report.page import Page
from orbitsim.report.run_answers import SECTIONS, run_answers, run_scope, run_verdict
from orbitsim.report.sections.idealised import idealised_note
from orbitsim.report.sections.radio import rate_series, rates_figure
from orbitsim.report.sweep_page import headline_metrics
from orbitsim.report.timelines import timeline_pickers
from orbitsim.report.wording import Answer, Summary, number, percent
from orbitsim.report.world import map_figure
from orbitsim.results.run_result import Run
from orbitsim.results.satellites import stored_elements
from orbitsim.results.sweep_result import METRICS
from orbitsim.scenario.differences import differing_keys, flatten


def run_page(run: Run, title: str) -> Page:
    summary = run.summary
    control = run.scenario.control
    scope = run_scope(summary) + (f"; {control.scheme} under the {control.policy} policy" if summary["regions"] else "")
    page = Page(title, scope, run_answers(summary), summary["warnings"], settings=run.scenario.stored())
    page.verdict = run_verdict(summary)
    page.note = idealised_note(run)
    if "frame" in run:
        page.figures["map"] = map_figure(run)
        page.frames = globe_frames(run)
    for section in SECTIONS:
        page.add_figures(section.heading, section.figures(run))
        page.tables |= {name: (title, rows) for name, (title, rows) in section.tables(run).items() if rows}
    page.pickers = lambda: timeline_pickers(run)
    return page


def _elements(run: Run) -> dict[str, str]:
    """One path can have held different element sets."""
    if "set_epoch" not in run:
        return {}
    sets = stored_elements(run)
    digest = hashlib.sha256(repr(sets).encode()).hexdigest()[:8]
    return {"(element sets)": f"{len(sets):,} from about {median_epoch(sets):%Y-%m-%d}, digest {digest}"}


def _figure_of(run: Run, key: str) -> float:
    """NaN where the run has no such figure."""
    return math.nan if (value := run.summary.get(key)) is None else value


def _held(runs: Mapping[str, Run], keys: Iterable[str]) -> list[str]:
    """The keys of which some run has a value."""
    return [key for key in keys if any(math.isfinite(_figure_of(run, key)) for run in runs.values())]


def comparison_page(runs: Mapping[str, Run]) -> Page:
    def across(first: str, key: str, values: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        return {first: key} | {name: values[name].get(key) for name in runs}

    summaries = {name: run.summary for name, run in runs.items()}
    settings = {name: flatten(run.scenario.stored()) | _elements(run) for name, run in runs.items()}
    differing = differing_keys(*settings.values())
    brief = {name: {key: str(value)[:80] for key, value in flat.items()} for name, flat in settings.items()}
    tables = {
        "results": (
            "Results",
            [across(FIGURE, key, summaries) for key in _held(runs, ("satellites", "slots", *METRICS))],
        ),
        "differences": ("Settings that differ", [across(SETTING, key, brief) for key in differing]),
    }
    warnings = [f"{name}: {text}" for name, summary in summaries.items() for text in summary["warnings"]]
    if len({summary["duration_s"] for summary in summaries.values()}) > 1:
        warnings.insert(0, "These runs differ in length, so totals such as the delivered data cannot be compared.")
    answers = [_compared(name, summary) for name, summary in summaries.items()]
    return Page("Comparison", ", ".join(runs), answers, warnings, _comparison_figures(runs), tables)


def _compared(name: str, summary: Summary) -> Answer:
    lowest = f"{number(summary['min_battery_wh'])} Wh"
    if not summary["regions"]:
        return name, lowest, "in the lowest battery"
    per_joule = f"{number(summary['delivered_mbit_per_j'])} Mbit/J"
    rest = f"outage {percent(summary['outage_pct'])}, lowest battery {lowest}"
    if summary.get("demand_met_pct") is None:
        return name, per_joule, f"delivered per joule; {rest}"
    return name, percent(summary["demand_met_pct"]), f"of demand met; {per_joule} delivered, {rest}"


def _comparison_figures(runs: Mapping[str, Run]) -> dict[str, Figure]:
    def bars(key: str, label: str = "", index: int = 0) -> Series:
        return Series("bars", label, list(runs), [_figure_of(run, key) for run in runs.values()], colour(index))

    def lines(which: str, dataset: str) -> Figure:
        series = [
            Series("line", name, run["step"] / HOUR_S, run[dataset], colour(k))
            for k, (name, run) in enumerate(runs.items())
        ]
        hours = [0.0, max(run.summary["duration_s"] for run in runs.values()) / HOUR_S]
        floors = sorted({float(run["floor_wh"].min()) for run in runs.values()})
        series += [Series("dashes", f"floor, {floor:g} Wh", hours, [floor] * 2, GREY) for floor in floors]
        return Figure(f"The {which.lower()} battery", "Time from the start (h)", f"{which} battery (Wh)", series)

    outages = [bars(f"outage_{cause}_pct", cause.replace("_", " "), k) for k, cause in enumerate(OUTAGE_CAUSES)]
    rates = [rate_series(run, name, colour(k)) for k, (name, run) in enumerate(runs.items()) if "region" in run]
    batteries = {
        "lowest-battery": lines("Lowest", "fleet_min_wh"),
        "mean-battery": lines("Mean", "fleet_mean_wh"),
    }
    if not rates:
        return batteries
    shown = ("ee_mbit_per_j", "outage_pct", "min_battery_wh", "near_depletion_pct")  # in charts of their own
    labels = {
        key: heading(key).text + " (bit)" * key.endswith("_bits")
        for key in headline_metrics(_held(runs, METRICS))
        if key not in shown
    }
    return {
        **{key: Figure(label.partition(" (")[0], "", label, [bars(key)]) for key, label in labels.items()},
        "efficiency": Figure("Mean slot efficiency", "", heading("ee_mbit_per_j").text, [bars("ee_mbit_per_j")]),
        **batteries,
        "outage": Figure("Outage by cause", "", "Region-slots (%)", outages),
        "user-rates": rates_figure(rates),
        "wear": Figure("Battery wear", "", "Mean equivalent full cycles", [bars("mean_equivalent_cycles")]),
    }
