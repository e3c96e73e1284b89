"""Figures and pages of shares and the paper."""

from typing import Any

import numpy as np

from orbitsim.report.chart import BLACK, BLUE, GREEN, GREY, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page, Records

_EE = "EE (Mbit/J)"
_LOWEST = "Minimum battery (Wh)"


def _column(rows: Records, key: str) -> list[Any]:
    return [row.get(key, np.nan) for row in rows]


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
            "near_depletion_pct", "Stressed case: near depletion", "Near depletion (% of slots)"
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
    subtitle = f"Solver: {data['solver']}. EE is the paper's energy efficiency: the mean of each slot's ratio. {note}"
    return Page("The paper's results", subtitle, [], data["warnings"], figures, tables, tables_first=True)
