"""A chart as plain data, drawn by plotly in reports and by matplotlib for print."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Bools

# Okabe and Ito's colour-blind-safe set, then neutrals.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
BLACK = "#222222"
GREY = "#8A8F98"
NIGHT = "#33415C"
TIME = "Time (UTC)"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, BLACK, GREY)


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


@dataclass(frozen=True)
class Series:
    """`other` is: for a band or a stack, its upper edge; for dots, a percentage to colour them by; for heat, the grid
    [y, x]; for labels, their texts; otherwise the half-height of error bars. Spans run from `x` to `y` over the
    whole height."""

    kind: Literal[
        "line",
        "outline",
        "dashes",
        "steps",
        "marked",
        "points",
        "bars",
        "band",
        "stack",
        "spans",
        "dots",
        "heat",
        "labels",
    ]
    label: str
    x: ArrayLike
    y: ArrayLike
    colour: str = BLUE
    other: ArrayLike | None = None
    right_axis: bool = False
    hover: str = ""


@dataclass(frozen=True)
class Chart:
    """What a back end needs to draw one chart."""

    title: str
    x_label: str
    y_label: str
    series: list[Series]
    caption: str = ""
    right_label: str = ""
    colour_label: str = ""
    log_x: bool = False
    world: bool = False
    from_zero: bool = False  # the left axis reaches down to zero, so that a ripple looks like one
    stacked: bool = False  # its bars stand on one another


def spans(label: str, edges: np.ndarray, holds: Bools, shade: str) -> list[Series]:
    """Shading wherever `holds`, which is one shorter than `edges`; nothing if it never does."""
    changes = np.flatnonzero(np.diff(np.r_[False, holds, False]))
    return [Series("spans", label, edges[changes[::2]], edges[changes[1::2]], shade)] if changes.size else []


def is_all_zero(figure: Chart) -> bool:
    """Such a figure needs its range set, or it would be centred on zero."""
    return all(one.kind in ("bars", "marked") and not np.nan_to_num(np.asarray(one.y)).any() for one in figure.series)
