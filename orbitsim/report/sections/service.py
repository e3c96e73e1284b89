"""What a run's report says of the service: what was asked for, what was delivered, and why not more."""

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, datetimes
from orbitsim.control.dispatch import OUTAGE_CAUSES
from orbitsim.report.chart import BLUE, GREY, TIME, Series, colour
from orbitsim.report.figure import Figure
from orbitsim.report.html_table import Records
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.wording import Answer, Summary, bits, number, percent
from orbitsim.report.world import coast_series
from orbitsim.results.run_result import Run
from orbitsim.results.stored import records
from orbitsim.results.traffic_summary import unmet_by_cause
from orbitsim.scenario.service import Cities

_WORST_SHOWN = 12
_NEARLY_ALL = 0.99
_ROUNDING_PCT = 1e-4


def _answers(summary: Summary) -> list[Answer]:
    if not summary["regions"]:
        return []
    parts = "amplifiers, radio circuits and network" if "network_wh" in summary else "amplifiers and radio circuits"
    slot_remark = "the mean of each region's own ratio, as in the paper"
    return [
        *_demand_answers(summary),
        _delivered_answer(summary),
        ("Delivered per joule", f"{number(summary['delivered_mbit_per_j'])} Mbit/J", f"of the whole fleet's {parts}"),
        ("Mean slot efficiency", f"{number(summary['ee_mbit_per_j'])} Mbit/J", slot_remark),
        *_user_answers(summary),
        _outage_answer(summary),
    ]


def _delivered_answer(summary: Summary) -> Answer:
    remark = f"radiating {number(summary['mean_radiated_w'])} W a region, with {summary['handovers']:,} handovers"
    if "demand_bits" in summary:
        wanted_bits = summary["demand_bits"] * summary["demand_met_pct"] / 100
        if wanted_bits < _NEARLY_ALL * summary["delivered_bits"]:
            remark = f"of which only {bits(wanted_bits)} was asked for; {remark}"
    return "Delivered", bits(summary["delivered_bits"]), remark


def _demand_answers(summary: Summary) -> list[Answer]:
    if "demand_met_pct" not in summary:
        return []
    causes = _largest_first(unmet_by_cause(summary))
    remarks = [f"lost to {causes}"] if causes else []
    if summary.get("waiting_pct", 0.0) > _ROUNDING_PCT:
        remarks.append(f"{percent(summary['waiting_pct'])} still waits")
    return [("Demand met", percent(summary["demand_met_pct"]), "; ".join(remarks))]


def _largest_first(shares_pct: dict[str, float]) -> str:
    """Such as "link 31.9%, energy 5.3%". Causes that cost nothing are left out."""
    ranked = sorted(shares_pct.items(), key=lambda pair: -pair[1])
    return ", ".join(f"{cause} {percent(share_pct)}" for cause, share_pct in ranked if share_pct > _ROUNDING_PCT)


def _user_answers(summary: Summary) -> list[Answer]:
    """With demand, a user stands for a part of its region's, and its rate says little."""
    answers = []
    if "fairness" in summary and "demand_met_pct" not in summary:
        remark = f"or more in 95% of user-slots; fairness {summary['fairness']:.2f}"
        answers.append(("User rate", f"{number(summary['user_rate_p5_mbps'])} Mbit/s", remark))
    if "blocked_pct" in summary:
        answers.append(("Blocked", percent(summary["blocked_pct"]), "of user-slots, by admission"))
    return answers


def _outage_answer(summary: Summary) -> Answer:
    shares_pct = {cause.replace("_", " "): summary[f"outage_{cause}_pct"] for cause in OUTAGE_CAUSES}
    contention_pct = summary.get("outage_contention_pct", 0.0)
    shares_pct["coverage"] -= contention_pct
    causes = _largest_first(shares_pct | {"contention for satellites": contention_pct})
    return "Outage", percent(summary["outage_pct"]), "of region-slots" + (causes and f": {causes}")


def _met_pct(run: Run) -> Floats:
    demand = run["demand_bits"]
    return 100 * np.divide(run["served_bits"], demand, out=np.ones(len(demand)), where=demand > 0)


def _waiting_pct(run: Run) -> Floats:
    return 100 * run["waiting_bits"] / np.maximum(run["demand_bits"], 1.0)


def _figures(run: Run) -> Figures:
    if "demand_bits" not in run:
        return {}
    on_ground = {"demand-map": _map(run)} if run.scenario.service.mode == "handover" else {}
    return on_ground | {"demand": _timeline(run), "demand-by-hour": _hours(run), "unmet-demand": _worst(run)}


def _map(run: Run) -> Figure:
    order = np.argsort(-_met_pct(run), kind="stable")  # the worst are drawn last, on top
    lon, lat = (run[f"map_region_{axis}_deg", 0][order] for axis in ("lon", "lat"))
    credit = " Places: GeoNames, CC BY 4.0." * isinstance(run.scenario.service.regions, Cities)
    return Figure(
        "Demand met",
        "Longitude (°)",
        "Latitude (°)",
        [coast_series(), Series("dots", "", lon, lat, other=_met_pct(run)[order])],
        "One dot for each region, over the whole run." + credit,
        colour_label="Demand met (%)",
        world=True,
    )


def _timeline(run: Run) -> Figure:
    times = datetimes(run.start, run["step"])
    series = [
        Series("line", "demand", times, run["total_demand_mbps"] / 1e3, GREY),
        Series("stack", "served", times, np.zeros(len(times)), BLUE, run["total_served_mbps"] / 1e3, hover="served"),
    ]
    return Figure("Demand and service", TIME, "All regions (Gbit/s)", series)


def _hours(run: Run) -> Figure:
    hours = np.arange(25)
    series = [
        Series("steps", name, hours, run[f"hourly_{name}_bits"][hours.clip(0, 23)] / 1e12, shade)
        for name, shade in (("demand", GREY), ("served", BLUE))
    ]
    caption = "The run is not a whole number of days, so each hour holds a different mix of regions."
    caption *= run.summary["duration_s"] % DAY_S > 0
    return Figure(
        "Demand over the local day",
        "Local solar time (h)",
        "All regions (Tbit in the hour)",
        series,
        caption,
        from_zero=True,
    )


def _worst(run: Run) -> Figure:
    worst = np.argsort(_met_pct(run), kind="stable")[:_WORST_SHOWN]
    names = [f"{place + 1}. {name[:18]}" for place, name in enumerate(run["region_name"][worst])]
    unmet = 100 * run["unmet_bits"][worst] / np.maximum(run["demand_bits"][worst, None], 1.0)
    series = [
        Series("bars", cause, names, unmet[:, k], colour(k))
        for k, cause in enumerate(run["unmet_cause"])
        if unmet[:, k].any()
    ]
    if "waiting_bits" in run:
        series.append(Series("bars", "still waiting", names, _waiting_pct(run)[worst], GREY))
    caption = (
        "Link counts interference, and the limits on amplifiers and flux. Energy is what free energy would have served."
    )
    if len(series) == 1:  # which gets no legend
        caption = f"All of it counts as {series[0].label}. {caption}"
    return Figure(
        "The worst regions, and why",
        "",
        "Demand not met (%)",
        series or [Series("bars", "", names, unmet[:, 0])],
        caption,
        stacked=True,
    )


def _tables(run: Run) -> Tables:
    tables = {"demand": ("Demand, least met first", _demand_rows(run))} if "demand_bits" in run else {}
    return tables | {"regions": ("Regions, most outage first", _region_rows(run))}


def _demand_rows(run: Run) -> Records:
    """The worst region first."""
    demand = run["demand_bits"]
    met = _met_pct(run)
    names = run["region_name"]
    causes = run["unmet_cause"]
    unmet = 100 * run["unmet_bits"] / np.maximum(demand[:, None], 1.0)
    waiting = {"waiting_pct": _waiting_pct(run)} if "waiting_bits" in run else {}
    return [
        {
            "region_name": names[k],
            "mean_demand_mbps": float(demand[k] / 1e6 / run.summary["duration_s"]),
            "demand_met_pct": float(met[k]),
            **{f"unmet_{cause}_pct": value for cause, value in zip(causes, unmet[k].tolist(), strict=True)},
            **{key: float(values[k]) for key, values in waiting.items()},
        }
        for k in np.argsort(met, kind="stable")
    ]


def _region_rows(run: Run) -> Records:
    if "region" not in run:
        return []
    rows = records(run, ("region_name", "mean_ee_mbit_per_j", "delivered_bits", "handovers"))
    outages = 100 * run["outage_slots"] / run.summary["slots"]
    for row, outage in zip(rows, outages.tolist(), strict=True):
        row |= {f"outage_{cause}_pct": outage[code] for cause, code in OUTAGE_CAUSES.items()}
    return [rows[k] for k in np.argsort(outages[:, 0], kind="stable")]


SECTION = Section("Service", _answers, _figures, _tables)
