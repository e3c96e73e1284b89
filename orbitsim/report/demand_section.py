"""What a run's report says of demand."""

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import datetimes
from orbitsim.report.chart import BLUE, GREY, TIME, Series, colour
from orbitsim.report.figure import Figure
from orbitsim.report.page import Records
from orbitsim.report.world import coast_series
from orbitsim.results.run_result import Run
from orbitsim.results.traffic_layout import UNMET_CAUSES
from orbitsim.scenario.service import Cities

_WORST_SHOWN = 12


def _met_pct(run: Run) -> Floats:
    demand = run["demand_bits"]
    return 100 * np.divide(run["served_bits"], demand, out=np.ones(len(demand)), where=demand > 0)


def demand_figures(run: Run) -> dict[str, Figure]:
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
    return Figure("Demand over the local day", "Local solar time (h)", "All regions (Tbit in the hour)", series)


def _worst(run: Run) -> Figure:
    worst = np.argsort(_met_pct(run), kind="stable")[:_WORST_SHOWN]
    names = [f"{place + 1}. {name[:18]}" for place, name in enumerate(run["region_name"][worst])]
    unmet = 100 * run["unmet_bits"][worst] / np.maximum(run["demand_bits"][worst, None], 1.0)
    series = [
        Series("bars", cause, names, unmet[:, k], colour(k))
        for k, cause in enumerate(UNMET_CAUSES)
        if unmet[:, k].any()
    ]
    caption = (
        "Link counts interference, and the limits on amplifiers and flux. Energy is what free energy would have served."
    )
    return Figure(
        "The worst regions, and why",
        "",
        "Demand not met (%)",
        series or [Series("bars", "", names, unmet[:, 0])],
        caption,
    )


def demand_rows(run: Run) -> Records:
    """The worst region first."""
    demand = run["demand_bits"]
    met = _met_pct(run)
    names = run["region_name"]
    unmet = 100 * run["unmet_bits"] / np.maximum(demand[:, None], 1.0)
    return [
        {
            "region_name": names[k],
            "mean_demand_mbps": float(demand[k] / 1e6 / run.summary["duration_s"]),
            "demand_met_pct": float(met[k]),
            **{f"unmet_{cause}_pct": value for cause, value in zip(UNMET_CAUSES, unmet[k].tolist(), strict=True)},
        }
        for k in np.argsort(met, kind="stable")
    ]
