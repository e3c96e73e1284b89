"""Figures and pages of shares and the paper."""

from typing import Any

import numpy as np

from orbitsim.report.chart import BLACK, BLUE, GREEN, GREY, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.headings import heading
from orbitsim.report.page import Page, Records
from orbitsim.report.wording import Answer, MeanWithInterval, number, percent

FITTED_TRAJECTORY = (
    "The paper gives no trajectory. This one was fitted to its results, "
    "so agreement checks the schemes' relations and not the geometry."
)
_EE = "Energy efficiency (Mbit/J)"
_LOWEST = "Lowest battery (Wh)"
_NEAR = "Near depletion (% of slots)"
_SCHEMES = {
    "ba-rsma": "BA-RSMA",
    "myopic-rsma": "Myopic-RSMA",
    "reduced-rsma": "Reduced-order",
    "noma": "NOMA",
    "oma": "OMA",
    "lookahead-rsma": "Look-ahead",
}
_QUANTITIES = {
    "ee_mbit_per_j": _EE,
    "near_depletion_pct": _NEAR,
    "max_gap_to_slsqp": "Largest relative gap to SLSQP",
    "max_residual": "Largest residual",
    "max_iterations": "Most iterations",
}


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


def paper_table(data: dict[str, Any]) -> Records:
    """A published figure keeps the digits that the paper prints, and a measured one those that its interval bears."""
    return [
        {
            "case": " ".join(_SCHEMES.get(word, word) for word in row["case"].split()),
            "quantity": _QUANTITIES.get(row["figure"]) or heading(row["figure"]).text,
            "published": "" if row["published"] is None else f"{row['published']:g}",
            "measured": MeanWithInterval(float(row["measured"]), row["ci95"] or 0.0),
        }
        for row in data["comparison"]
    ]


def paper_scope(data: dict[str, Any]) -> str:
    solver = "the paper's solvers" if data["solver"] == "paper" else f"the {data['solver']} solver"
    return f"The paper's experiments, with {solver}; ± is the 95% interval over seeds"


def paper_answers(data: dict[str, Any]) -> list[Answer]:
    ee = "ee_mbit_per_j"
    compared = [row for row in data["comparison"] if row["figure"] == ee and row["published"] is not None]
    gap_pct = max(100 * abs(row["measured"] / row["published"] - 1) for row in compared)

    def lower_than_myopic(label: str, key: str, what: str) -> Answer:
        measured = data["stressed"]["ba-rsma"][key] / data["stressed"]["myopic-rsma"][key]
        published = _printed(data, "stressed ba-rsma", key) / _printed(data, "stressed myopic-rsma", key)
        remark = f"less {what} than Myopic-RSMA; published {number(100 * (1 - published), 2)}%"
        return label, f"{number(100 * (1 - measured), 2)}%", remark

    return [
        ("Largest difference", percent(gap_pct), f"from the {len(compared)} published energy efficiencies"),
        lower_than_myopic("BA-RSMA's gain", "near_depletion_pct", "time near depletion"),
        lower_than_myopic("BA-RSMA's cost", ee, "energy efficiency"),
    ]


def paper_page(data: dict[str, Any]) -> Page:
    sweep = data["v_sweep"]
    ee = "ee_mbit_per_j"
    lowest = "min_battery_wh"
    printed = {key: [_printed(data, f"nominal V = {row['v']:g}", key) for row in sweep] for key in (ee, lowest)}

    def stressed(key: str, title: str, label: str) -> Figure:
        names = list(data["stressed"])
        rows = list(data["stressed"].values())
        labels = [_SCHEMES[name] + "*" * (not row["from_paper"]) for name, row in data["stressed"].items()]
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
        _curve("efficiency", sweep, "v", ee, BLUE),
        _curve("lowest battery", sweep, "v", lowest, VERMILION, right=True),
        Series("points", "published efficiency", _column(sweep, "v"), printed[ee], BLACK),
        Series("points", "published lowest battery", _column(sweep, "v"), printed[lowest], GREY, right_axis=True),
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
        "v-sweep": Figure(
            "Nominal case: against V", "Utility weight V", _EE, against_v, right_label=_LOWEST, log_x=True
        ),
        "operating-points": Figure("Nominal case: operating points", _LOWEST, _EE, operating),
        "stressed-ee": stressed(ee, "Stressed case: energy efficiency", _EE),
        "stressed-near-depletion": stressed("near_depletion_pct", "Stressed case: near depletion", _NEAR),
        "convergence": Figure(
            "Convergence",
            "Iteration",
            "Objective, V·EE − Δ Σ Z·e",
            trace,
            "The instance with the median iteration count.",
        ),
        "frontier": Figure("Frontiers of the stressed case", _LOWEST, _EE, frontiers, "Not from the paper."),
    }
    return Page(
        "The paper's results",
        paper_scope(data),
        paper_answers(data),
        [FITTED_TRAJECTORY, *data["warnings"]],
        figures,
        {"comparison": ("Published beside measured", paper_table(data))},
        note="Energy efficiency, or EE, is the paper's: the mean of each slot's ratio.",
        tables_first=True,
        exported={"comparison": data["comparison"]},
    )
