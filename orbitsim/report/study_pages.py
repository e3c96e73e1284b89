"""Figures and pages of sweeps, shares and the paper."""

from typing import Any

import numpy as np

from orbitsim.report.chart import BLACK, BLUE, GREEN, GREY, VERMILION, Series, colour
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page, Records
from orbitsim.report.wording import Estimate
from orbitsim.results.sweep_result import Sweep

_EE = "EE (Mbit/J)"
_LOWEST = "Minimum battery (Wh)"
HEADLINE_METRICS = {
    "ee_mbit_per_j": _EE,
    "outage_pct": "Outage (% of region-slots)",
    "min_battery_wh": _LOWEST,
    "near_depletion_pct": "Near depletion (% of slots)",
}
SERVICE_METRICS = {
    "delivered_bits": "Delivered data (bit)",
    "fairness": "Fairness (Jain's index)",
    "user_rate_p5_mbps": "User rate, 5th percentile (Mbit/s)",
    "demand_met_pct": "Demand met (%)",
}
"""Headline metrics too, in results that have values of them."""


def headline_metrics(sweep: Sweep) -> dict[str, str]:
    held = [name for name in SERVICE_METRICS if name in sweep and np.isfinite(sweep[name]).any()]
    return HEADLINE_METRICS | {name: SERVICE_METRICS[name] for name in held}


def _column(rows: Records, key: str) -> list[Any]:
    return [row.get(key, np.nan) for row in rows]


def sweep_table(sweep: Sweep) -> Records:
    def cell(row: dict[str, Any], name: str) -> str:
        return Estimate(row[f"{name}_mean"], round(row[f"{name}_ci95"], 10))

    metrics = headline_metrics(sweep)
    return [
        {key: row[key] for key in (*sweep.vary, "runs")} | {name: cell(row, name) for name in metrics}
        for row in sweep.means
    ]


def _setting(key: str, value: Any) -> str:
    """A name speaks for itself, and keeps the legend short."""
    return value if isinstance(value, str) else f"{key.rpartition('.')[2]} = {value}"


def sweep_page(sweep: Sweep, title: str) -> Page:
    """The first numeric key runs along x, and each combination of the others is a series."""
    numeric = [
        key for key, values in sweep.vary.items() if len(values) > 1 and all(type(v) in (int, float) for v in values)
    ]
    along = next(iter(numeric or sweep.vary), "")
    lines = dict[str, Records]()
    for row in sweep.means:
        others = (_setting(key, row[key]) for key, values in sweep.vary.items() if key != along and len(values) > 1)
        lines.setdefault(", ".join(others), []).append(row)
    seeds = len(set(sweep["seed"]))
    caption = f"Means over {seeds} seeds, with 95% intervals." if seeds > 1 else "One seed, so no intervals."
    wide = bool(numeric) and 0 < 30 * min(sweep.vary[along]) <= max(sweep.vary[along])

    def figure(name: str, label: str) -> Figure:
        series = []
        for index, (legend, rows) in enumerate(lines.items()):
            rows = sorted(rows, key=lambda row: row[along]) if numeric else rows
            x = _column(rows, along) if numeric else [str(row.get(along, "all seeds")) for row in rows]
            mean = _column(rows, f"{name}_mean")
            interval = _column(rows, f"{name}_ci95")
            series.append(Series("marked" if numeric else "bars", legend, x, mean, colour(index), interval))
        return Figure(
            label.partition(" (")[0],
            along,
            label,
            series,
            caption,
            log_x=wide,
        )

    cases = sweep.cases
    failed = [{key: row[key] for key in (*sweep.vary, "seed", "error")} for row in cases if row["error"]]
    tables = {"headline": (caption.rstrip("."), sweep_table(sweep))}
    tables |= {"failed": ("Failed cases", failed)} if failed else {}
    figures = {name: figure(name, label) for name, label in headline_metrics(sweep).items()}
    return Page(
        title,
        f"{len(cases):,} cases",
        [],
        sweep.warnings,
        figures,
        tables,
        settings=sweep.scenario.stored(),
        tables_first=True,
    )


def shares_figure(clusters: Records) -> Figure:
    if len(clusters) == 1:
        (row,) = clusters
        bars = Series("bars", "", [str(number) for number in row["satellites"]], row["share"], other=row["error"])
        return Figure("Power shares", "Satellite", "Power share ξ", [bars], "With sampling errors.")
    counts, edges = np.histogram([share for row in clusters for share in row["share"]], 50, (0, 1))
    bars = Series("bars", "", (edges[:-1] + edges[1:]) / 2, 100 * counts / max(1, counts.sum()))
    return Figure("Power shares", "Power share ξ", f"Members of {len(clusters):,} clusters (%)", [bars])


def _curve(label: str, rows: Records, x: str, y: str, shade: str, right: bool = False) -> Series:
    return Series("marked", label, _column(rows, x), _column(rows, y), shade, _column(rows, f"{y}_ci95"), right)


def _printed(data: dict[str, Any], case: str, key: str) -> float:
    found = (row["published"] for row in data["comparison"] if (row["case"], row["figure"]) == (case, key))
    return next(found, np.nan)


def paper_page(data: dict[str, Any]) -> Page:
    sweep = data["v_sweep"]
    ee = "ee_mbit_per_j"
    lowest = "min_battery_wh"
    printed = {key: [_printed(data, f"nominal V = {row['v']:g}", key) for row in sweep] for key in (ee, lowest)}

    def stressed(key: str, title: str, label: str) -> Figure:
        names = list(data["stressed"])
        rows = list(data["stressed"].values())
        labels = [name + "*" * (not row["from_paper"]) for name, row in data["stressed"].items()]
        series = [
            Series("bars", "published", labels, [_printed(data, f"stressed {name}", key) for name in names], GREY),
            Series(
                "bars",
                "measured, with 95% interval",
                labels,
                _column(rows, key),
                BLUE,
                _column(rows, f"{key}_ci95"),
            ),
        ]
        return Figure(title, "Scheme (* not from the paper)", label, series)

    example = sorted(data["cross_validation"]["instances"], key=lambda row: row["iterations"])[6]
    steps = np.arange(len(example["trace"]))
    against_v = [
        _curve("EE", sweep, "v", ee, BLUE),
        _curve("minimum battery", sweep, "v", lowest, VERMILION, right=True),
        Series("points", "published EE", _column(sweep, "v"), printed[ee], BLACK),
        Series("points", "published minimum battery", _column(sweep, "v"), printed[lowest], GREY, right_axis=True),
    ]
    operating = [
        _curve("measured, V = 0.1 to 1000", sweep, lowest, ee, BLUE),
        Series("points", "published", printed[lowest], printed[ee], BLACK),
    ]
    trace = [
        Series("marked", "alternating", steps, example["trace"]),
        Series("dashes", "SLSQP", steps[[0, -1]], [example["slsqp"]] * 2, VERMILION),
    ]
    bound = data["frontier"]["bound"]
    frontiers = [
        _curve("Lyapunov, by V", data["frontier"]["lyapunov"], lowest, ee, BLUE),
        _curve("look-ahead, by reserve", data["frontier"]["lookahead"], lowest, ee, GREEN),
        Series("dashes", "clairvoyant bound", _column(bound, "reserve_wh"), _column(bound, ee), BLACK),
    ]
    figures = {
        "v-sweep": Figure("EE and reserve against V", "V", _EE, against_v, right_label=_LOWEST, log_x=True),
        "operating-points": Figure("Operating points", _LOWEST, _EE, operating),
        "stressed-ee": stressed(ee, "Stressed case: EE", _EE),
        "stressed-near-depletion": stressed(
            "near_depletion_pct", "Stressed case: near depletion", HEADLINE_METRICS["near_depletion_pct"]
        ),
        "convergence": Figure(
            "Convergence",
            "Iteration",
            "Objective, V·EE − Δ Σ Z·e",
            trace,
            "The instance with the median iteration count.",
        ),
        "frontier": Figure("Frontiers of the stressed case", _LOWEST, _EE, frontiers, "Not from the paper."),
    }
    note = (
        "The paper gives no trajectory. This one was fitted to its results, "
        "so agreement checks the schemes' relations and not the geometry."
    )
    tables = {"comparison": ("Published beside measured", data["comparison"])}
    return Page("The paper's results", f"Solver: {data['solver']}. {note}", [], data["warnings"], figures, tables)
