"""What a run's report says of the rain: how deep it faded the links, and its part of what the link lost."""

import numpy as np

from orbitsim.base.clock import datetimes
from orbitsim.report.chart import BLUE, GREY, TIME, Series
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.wording import Answer, Summary, number, percent
from orbitsim.results.run_result import Run

_WORST_SHOWN = 12


def _answers(summary: Summary) -> list[Answer]:
    if "rain_pct" not in summary:
        return []
    fades = f"with fades up to {number(summary['max_rain_db'])} dB"
    if "rain_loss_pct" not in summary:
        return [("Rain", percent(summary["rain_pct"]), f"of region-slots, {fades}")]
    remark = (
        f"of the demand, out of the link's {percent(summary['unmet_link_pct'])}; "
        f"it rained in {percent(summary['rain_pct'])} of region-slots, {fades}"
    )
    return [("Lost to rain", percent(summary["rain_loss_pct"]), remark)]


def _by_region(run: Run) -> dict[str, np.ndarray]:
    """The columns of the table, with the regions that rain cost most first."""
    columns = {"region_name": run["region_name"], "rain_pct": 100 * run["rain_slots"] / run.summary["slots"]}
    if "rain_loss_bits" in run:
        demand = np.maximum(run["demand_bits"], 1.0)
        link_bits = run["unmet_bits"][:, list(run["unmet_cause"]).index("link")]
        columns["unmet_link_pct"] = 100 * link_bits / demand
        columns["rain_loss_pct"] = 100 * run["rain_loss_bits"] / demand
    order = np.argsort(-columns.get("rain_loss_pct", columns["rain_pct"]), kind="stable")
    return {name: values[order] for name, values in columns.items()}


def _figures(run: Run) -> Figures:
    if "rain_slots" not in run:
        return {}
    deepest = Series("line", "", datetimes(run.start, run["step"]), run["max_rain_db"], BLUE)
    caption = "The deepest fade of all regions, on the path from a region's centre to its first member."
    figures = {"rain": Figure("Rain", TIME, "Fade (dB)", [deepest], caption)}
    if "rain_loss_bits" in run:
        worst = {name: values[:_WORST_SHOWN] for name, values in _by_region(run).items()}
        names = [f"{place + 1}. {name[:18]}" for place, name in enumerate(worst["region_name"])]
        series = [
            Series("bars", "rain", names, worst["rain_loss_pct"], BLUE),
            Series("bars", "the rest of the link", names, worst["unmet_link_pct"] - worst["rain_loss_pct"], GREY),
        ]
        caption = (
            "The regions that rain cost most. Its part is what a dry sky would have served more, with free energy."
        )
        figures["rain-loss"] = Figure("Rain's part of the link's loss", "", "Demand not met (%)", series, caption)
    return figures


def _tables(run: Run) -> Tables:
    if "rain_slots" not in run:
        return {}
    columns = _by_region(run)
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return {"rain": ("Rain, worst first", [dict(zip(columns, row, strict=True)) for row in rows])}


SECTION = Section("Rain", _answers, _figures, _tables)
