"""Numbers as people read them."""

import math
from collections.abc import Callable
from typing import Any, Self

from orbitsim.base.clock import DAY_S, HOUR_S

Summary = dict[str, Any]
Answer = tuple[str, str, str]
"""A label, a value and a remark."""


def number(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if 9999.5 <= abs(value) < 1e18 else f"{value + 0.0:.4g}"
    return str(value)


class Estimate(str):
    """The text "mean ± half-width", which keeps its numbers so that a page can sort it and give it a unit."""

    mean: float
    half_width: float

    def __new__(cls, mean: float, half_width: float) -> Self:
        estimate = super().__new__(cls, _plus_minus(number, mean, half_width))
        estimate.mean = mean
        estimate.half_width = half_width
        return estimate

    def shown(self, form: Callable[[float], str]) -> str:
        return _plus_minus(form, self.mean, self.half_width)


def _plus_minus(form: Callable[[float], str], *values: float) -> str:
    return " ± ".join(form(value) for value in values if not math.isnan(value))


def span(seconds: float) -> str:
    units = ((2 * DAY_S, DAY_S, "days"), (2 * HOUR_S, HOUR_S, "h"), (120, 60, "min"), (0, 1, "s"))
    return next(f"{seconds / size:.4g} {name}" for least, size, name in units if seconds >= least)


def bits(count: float) -> str:
    power = min(6, int(math.log10(max(count, 1.0)) // 3))
    return f"{count / 1000**power:.4g} {('', 'k', 'M', 'G', 'T', 'P', 'E')[power]}bit"


def percent(value: float) -> str:
    return f"{value:.3g}%"


def counted(summary: Summary, plural: str) -> str:
    return f"{summary[plural]:,} {plural[:-1] if summary[plural] == 1 else plural}"
