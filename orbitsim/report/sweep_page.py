"""The page of a sweep, and its table."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from orbitsim.report.chart import Series, colour
from orbitsim.report.figure import Figure
from orbitsim.report.headings import heading
from orbitsim.report.page import Page, Records
from orbitsim.report.wording import Answer, MeanWithInterval
from orbitsim.results.sweep_result import METRICS, Sweep

_HEADLINES = {  # in the order shown, with the sign of what is better
    "demand_met_pct": 1,
    "delivered_mbit_per_j": 1,
    "ee_mbit_per_j": 1,
    "delivered_bits": 1,
    "outage_pct": -1,
    "min_battery_wh": 1,
    "near_depletion_pct": -1,
    "mean_worst_user_mbps": 1,
    "fairness": 1,
    "user_rate_p5_mbps": 1,
}
_OF_USERS = ("mean_worst_user_mbps", "fairness", "user_rate_p5_mbps")
_OF_BATTERIES = ("min_battery_wh", "near_depletion_pct")
_MOST_ANSWERS = 4


def headline_metrics(held: Collection[str]) -> list[str]:
    """Those of `held` that lead. With demand, a user stands for a part of its region's, and its rate says little."""
    return [name for name in _HEADLINES if name in held and not (name in _OF_USERS and "demand_met_pct" in held)]


def _metrics(sweep: Sweep) -> list[str]:
    held = [name for name in METRICS if name in sweep and np.isfinite(sweep[name]).any()]
    has_traffic = sweep.scenario.service.regions or np.nansum(sweep["delivered_bits"])
    return (has_traffic and headline_metrics(held)) or list(_OF_BATTERIES)


def _estimate(row: dict[str, Any], name: str) -> MeanWithInterval:
    return MeanWithInterval(row[f"{name}_mean"], round(row[f"{name}_ci95"], 10))


def sweep_table(sweep: Sweep) -> Records:
    metrics = _metrics(sweep)
    return [
        {key: row[key] for key in (*sweep.vary, "runs")} | {name: _estimate(row, name) for name in metrics}
        for row in sweep.means
    ]


def _setting(key: str, value: Any) -> str:
    """Such as "battery capacity 50 Wh". A name speaks for itself, and keeps a legend short."""
    if isinstance(value, str) and not value[:1].isdigit():
        return value
    column = heading(key)
    words, _, unit = _in_a_sentence(column.text).removesuffix(")").partition(" (")
    return f"{words} {column.cell(value)} {unit}".strip()


def _in_a_sentence(words: str) -> str:
    return words[0].lower() + words[1:] if words[1:2].islower() else words


def _scope(sweep: Sweep) -> str:
    varied = ", ".join(f"{_in_a_sentence(heading(key).text.partition(' (')[0])} ({key})" for key in sweep.vary)
    return f"{len(sweep.cases):,} cases" + f", varying {varied}" * bool(varied)


def _settings(sweep: Sweep, row: dict[str, Any], but: str = "") -> str:
    return ", ".join(_setting(key, row[key]) for key, values in sweep.vary.items() if key != but and len(values) > 1)


def _best(sweep: Sweep, name: str) -> Answer | None:
    """The best mean of a metric, and where. None if it is the same everywhere."""

    def score(row: dict[str, Any]) -> float:
        return _HEADLINES[name] * row[f"{name}_mean"]

    ranked = sorted((row for row in sweep.means if math.isfinite(score(row))), key=score, reverse=True)
    if not ranked or score(ranked[0]) == score(ranked[-1]):
        return None
    best, *others = ranked
    column = heading(name)
    margins = [np.nan_to_num(math.hypot(best[f"{name}_ci95"], row[f"{name}_ci95"])) for row in others]
    close = sum(score(best) - score(row) <= margin for row, margin in zip(others, margins, strict=True))
    remark = f"at best, with {_settings(sweep, best)}"
    remark += f" ({close:,} more within the intervals)" * bool(close)
    remark += f"; at worst {column.cell(ranked[-1][f'{name}_mean'])}"
    return column.text, column.cell(_estimate(best, name)), remark


def _figures(sweep: Sweep, caption: str) -> dict[str, Figure]:
    """The first numeric key runs along x, and each combination of the others is a series."""
    numeric = [
        key for key, values in sweep.vary.items() if len(values) > 1 and all(type(v) in (int, float) for v in values)
    ]
    along = next(iter(numeric or sweep.vary), "")
    wide = bool(numeric) and 0 < 30 * min(sweep.vary[along]) <= max(sweep.vary[along])
    lines = dict[str, Records]()
    for row in sorted(sweep.means, key=lambda row: row[along]) if numeric else sweep.means:
        lines.setdefault(_settings(sweep, row, but=along), []).append(row)

    def figure(name: str) -> Figure:
        series = []
        for index, (legend, rows) in enumerate(lines.items()):
            x = [row[along] if numeric else str(row.get(along, "all seeds")) for row in rows]
            mean = [row[f"{name}_mean"] for row in rows]
            interval = [row[f"{name}_ci95"] for row in rows]
            series.append(Series("marked" if numeric else "bars", legend, x, mean, colour(index), interval))
        label = heading(name).text + " (bit)" * name.endswith("_bits")
        return Figure(label.partition(" (")[0], heading(along).text, label, series, caption, log_x=wide)

    return {name: figure(name) for name in _metrics(sweep)}


def sweep_page(sweep: Sweep, title: str) -> Page:
    seeds = len(set(sweep["seed"]))
    caption = f"Means over {seeds} seeds, with 95% intervals." if seeds > 1 else "One seed, so no intervals."
    cases = sweep.cases
    tables = {"headline": (caption.rstrip("."), sweep_table(sweep))}
    if failed := [{key: row[key] for key in (*sweep.vary, "seed", "error")} for row in cases if row["error"]]:
        tables["failed"] = "Failed cases", failed
    leading = [name for name in _metrics(sweep) if name != "ee_mbit_per_j" or "delivered_mbit_per_j" not in sweep]
    answers = [answer for name in leading if (answer := _best(sweep, name))]
    return Page(
        title,
        _scope(sweep),
        answers[:_MOST_ANSWERS],
        sweep.warnings,
        _figures(sweep, caption),
        tables,
        settings=sweep.scenario.stored(),
        tables_first=True,
    )
