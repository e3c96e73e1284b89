"""Numbers as people read them: to three digits, which is as much as a model of assumed hardware can bear."""

import math
import re
from collections.abc import Callable
from typing import Any, Self

from orbitsim.base.clock import DAY_S, HOUR_S

Summary = dict[str, Any]
Answer = tuple[str, str, str]
"""A label, a value and a remark."""

DIGITS = 3
_MOST_DIGITS = 5  # of a mean whose interval is narrow
_LEAST_PERCENT = 0.0001
_NOISE = 1e-12  # of a mean: a narrower interval is the arithmetic's own
_ALL_DIGITS = 12


def number(value: Any, digits: int = DIGITS) -> str:
    """A float to so many significant digits, and anything else as it is. None and NaN are empty."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    text = f"{value + 0.0:.{digits}g}"
    rounded = float(text)
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e18 or "e+0" in text else text


def percent(value: float) -> str:
    """Only all is 100%, and only none is 0%."""
    if 0 < value < _LEAST_PERCENT:
        return f"<{_LEAST_PERCENT:g}%"
    if 99.95 <= value < 100 - 1e-6:
        return f"{min(value, 99.99):.2f}%"
    return f"{number(float(value), 2 if abs(value) < 1 else DIGITS)}%"


def span(seconds: float) -> str:
    units = ((2 * DAY_S, DAY_S, "days"), (2 * HOUR_S, HOUR_S, "h"), (120, 60, "min"), (0, 1, "s"))
    size, name = next((size, name) for least, size, name in units if seconds >= least)
    count = seconds / size
    return f"{count:,.0f} {name}" if count >= 100 else f"{number(float(count))} {name}"


def bits(count: float, digits: int = DIGITS) -> str:
    rounded = float(f"{count:.{digits}g}")
    power = min(6, int(math.log10(max(rounded, 1.0)) // 3))
    return f"{number(rounded / 1000**power, digits)} {('', 'k', 'M', 'G', 'T', 'P', 'E')[power]}bit"


def counted(summary: Summary, plural: str) -> str:
    return f"{summary[plural]:,} {plural[:-1] if summary[plural] == 1 else plural}"


class MeanWithInterval(str):
    """The text "mean ± half-width", which keeps its numbers so that a page can sort it and give it a unit."""

    mean: float
    half_width: float

    def __new__(cls, mean: float, half_width: float) -> Self:
        estimate = super().__new__(cls, _plus_minus(number, mean, half_width))
        estimate.mean = mean
        estimate.half_width = half_width
        return estimate

    def shown(self, form: Callable[[float, int], str]) -> str:
        return _plus_minus(form, self.mean, self.half_width)


def _plus_minus(form: Callable[[float, int], str], mean: float, half_width: float) -> str:
    """The mean reaches at least to the half-width's first digit, so that close means differ. A unit is written once."""
    if math.isnan(mean):
        return ""
    if not (half_width > _NOISE * abs(mean) and mean and math.isfinite(mean)):
        return form(mean, DIGITS)
    reaching = math.floor(math.log10(abs(mean))) - math.floor(math.log10(half_width)) + 1
    centre = form(mean, min(max(reaching, DIGITS), _MOST_DIGITS))
    width = form(half_width, 1 if reaching >= DIGITS else 2)
    figure, space, unit = width.partition(" ")
    exact, _, exact_unit = form(mean, _ALL_DIGITS).partition(" ")
    places = re.fullmatch(r"\d+\.(\d+)", figure)
    if places and unit == exact_unit and reaching <= _MOST_DIGITS:  # both end at the same decimal place
        centre = f"{float(exact.replace(',', '')):,.{len(places[1])}f}"
    return f"{centre.removesuffix(space + unit)} ± {width}"
