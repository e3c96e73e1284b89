"""Figures by matplotlib."""

import warnings
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.figure
import numpy as np

from orbitsim.base.files import replacing
from orbitsim.report.chart import Chart, Series, is_all_zero

_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "date.converter": "concise",
    "timezone": "UTC",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "text.parse_math": False,  # names stay text
}
_MARKERS = "osD^v"


def save(figure: Chart, path: Path) -> None:
    with matplotlib.rc_context(_STYLE), replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(figure).savefig(scratch, format=path.suffix[1:].lower(), dpi=220)


def draw(figure: Chart) -> matplotlib.figure.Figure:
    with matplotlib.rc_context(_STYLE):
        canvas = matplotlib.figure.Figure((8.0, 4.2) if figure.world else (6.0, 3.6), layout="constrained")
        left = canvas.subplots()
        right = left.twinx() if figure.right_label else left
        bars = [one for one in figure.series if one.kind == "bars"]
        legend = {}
        for index, series in enumerate(figure.series):
            axes = right if series.right_axis else left
            if series.kind == "bars":
                artist = _bars(axes, series, bars, figure.stacked)
            else:
                artist = _draw(axes, series, _MARKERS[index % len(_MARKERS)])
            if series.kind in ("dots", "heat"):
                canvas.colorbar(artist, label=figure.colour_label, shrink=0.85)
            elif series.label:
                legend[series.label.lstrip("_")] = artist
        left.set(xlabel=figure.x_label, ylabel=figure.y_label)
        if is_all_zero(figure):
            left.set_ylim(-0.02, 1)
        if figure.from_zero:
            left.set_ylim(0, 1.05 * left.get_ylim()[1])
        if figure.log_x:
            left.set_xscale("log")
            left.xaxis.set_major_formatter("{x:g}")
        if figure.world:
            left.set(
                xlim=(-180, 180),
                ylim=(-90, 90),
                aspect="equal",
                xticks=range(-180, 181, 60),
                yticks=range(-90, 91, 30),
            )
        elif figure.series[0].kind != "heat":
            left.grid(color="#E4E6EA", linewidth=0.6)
        if figure.right_label:
            right.set_ylabel(figure.right_label)
            right.spines["right"].set_visible(True)
        if len(legend) > 1:
            columns = max(1, min(4, 80 // (max(map(len, legend)) + 6)))
            canvas.legend(legend.values(), legend, loc="outside upper center", ncols=columns, frameon=False)
    return canvas


def _bars(axes: Any, series: Series, bars: list[Series], stacked: bool) -> Any:
    place = [one is series for one in bars].index(True)
    count = len(bars)
    x = np.asarray(series.x)
    style = {"color": series.colour, "yerr": series.other, "capsize": 2}
    if x.dtype.kind in "fi":
        return axes.bar(x, series.y, np.diff(x).min() if len(x) > 1 else 0.05, **style)
    slanted: dict[str, Any] = {"rotation": 25, "ha": "right"} if len(x) * max(map(len, x)) > 80 else {}
    axes.set_xticks(range(len(x)), x, **slanted)
    if stacked:
        return axes.bar(range(len(x)), series.y, bottom=sum(np.asarray(one.y) for one in bars[:place]), **style)
    return axes.bar(np.arange(len(x)) + 0.8 * ((place + 0.5) / count - 0.5), series.y, 0.8 / count, **style)


def _draw(axes: Any, series: Series, marker: str) -> Any:
    x = np.asarray(series.x)
    y = np.asarray(series.y)
    colour = series.colour
    match series.kind:
        case "band" | "stack":
            alpha = 0.22 if series.kind == "band" else 0.85
            return axes.fill_between(x, y, series.other, color=colour, alpha=alpha, linewidth=0)
        case "spans":
            edges = np.column_stack([x, y]).repeat(2, axis=1).ravel()
            across = axes.get_xaxis_transform()
            return axes.fill_between(
                edges, np.tile([0, 1, 1, 0], len(x)), color=colour, alpha=0.25, linewidth=0, transform=across
            )
        case "dots":
            return axes.scatter(
                x,
                y,
                c=series.other,
                s=7 if len(x) > 600 else 16,
                cmap="viridis",
                vmin=0,
                vmax=100,
                linewidths=0,
                zorder=3,
            )
        case "labels":
            upright = {"rotation": 90, "ha": "center", "va": "center", "size": 7}
            return [axes.text(*label, **upright) for label in zip(x, y, np.asarray(series.other), strict=True)]
        case "heat":
            return axes.pcolormesh(x, y, series.other, cmap="viridis", shading="nearest", rasterized=True)
        case "marked" | "points":
            line = "-" if series.kind == "marked" else "none"
            return axes.errorbar(
                x, y, series.other, color=colour, marker=marker, markersize=4, linestyle=line, capsize=2
            )
    style = {"dashes": {"linestyle": "--"}, "steps": {"drawstyle": "steps-post"}}.get(series.kind, {})
    return axes.plot(x, y, color=colour, linewidth=0.6 if series.kind == "outline" else 1.2, **style)[0]
