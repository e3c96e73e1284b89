"""Figures as plotly specifications. They are plain dictionaries: plotly's classes are slow to load."""

import base64
import html
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.report.chart import Chart, Series, is_all_zero

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
_GRID = {"gridcolor": "#E4E6EA", "zeroline": False, "automargin": True, "exponentformat": "SI"}


def as_text(label: str) -> str:
    """plotly reads some HTML in labels."""
    return html.escape(label, quote=False)


def plain(values: ArrayLike | None) -> Any:
    """As JSON values, to seven digits, with null for NaN."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return np.datetime_as_string(array, "s").tolist()
    if array.dtype.kind in "UO":
        return [as_text(str(value)) for value in array]
    if array.ndim > 1:
        return [plain(row) for row in array]
    is_finite = np.isfinite(array)
    numbers = _to_seven_digits(np.where(is_finite, array, 0.0)).astype(object)
    numbers[~is_finite] = None
    return numbers.tolist()


def _to_seven_digits(values: np.ndarray) -> np.ndarray:
    """A whole number over a power of ten is the float that prints shortest. That power is exact up to 1e22."""
    size = np.abs(values, dtype=float).clip(min=1e-290)
    places = 6 - np.floor(np.log10(size))
    up = 10.0 ** places.clip(min=0)
    down = 10.0 ** (-places).clip(min=0)
    return np.rint(values * up / down) * down / up


def _translucent(colour: str, alpha: float) -> str:
    return f"rgba({','.join(str(part) for part in bytes.fromhex(colour[1:]))},{alpha})"


def _trace(series: Series, figure: Chart, symbol: str) -> dict[str, Any]:
    x = plain(series.x)
    y = plain(series.y)
    colour = series.colour
    trace: dict[str, Any] = {
        "type": "scatter",
        "name": as_text(series.label),
        "showlegend": bool(series.label),
        "x": x,
        "y": y,
    }
    filled = {"mode": "none", "fill": "toself", "fillcolor": _translucent(colour, 0.24), "hoverinfo": "skip"}
    scale = {
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": figure.colour_label, "side": "right"}, "thickness": 12},
    }
    match series.kind:
        case "band" | "stack":
            if series.kind == "stack":
                filled |= {
                    "fillcolor": _translucent(colour, 0.85),
                    "hoverinfo": "text",
                    "text": series.hover,
                    "hoveron": "fills",
                }
            known = [k for k, value in enumerate(y) if value is not None]
            upper = plain(series.other)
            return (
                trace
                | filled
                | {
                    "x": [x[k] for k in known + known[::-1]],
                    "y": [y[k] for k in known] + [upper[k] for k in known[::-1]],
                }
            )
        case "spans":
            edges = [edge for begin, end in zip(x, y, strict=True) for edge in (begin, begin, end, end)]
            return trace | filled | {"x": edges, "y": [0, 1, 1, 0] * len(x), "yaxis": "y3"}
        case "dots":
            marker = {
                "color": plain(series.other),
                "size": 5 if len(x) > 600 else 8,
                "showscale": True,
                "cmin": 0,
                "cmax": 100,
                **scale,
            }
            return trace | {"mode": "markers", "marker": marker, "showlegend": False}
        case "heat":
            return {"type": "heatmap", "x": x, "y": y, "z": plain(series.other), **scale}
        case "bars":
            trace |= {"type": "bar", "marker": {"color": colour}}
        case _:
            line = {"color": colour, "width": 0.7 if series.kind == "outline" else 1.6}
            line |= {"dashes": {"dash": "dash"}, "steps": {"shape": "hv"}}.get(series.kind, {})
            mode = {"marked": "lines+markers", "points": "markers"}.get(series.kind, "lines")
            trace |= {"mode": mode, "line": line, "marker": {"color": colour, "size": 6, "symbol": symbol}}
            trace |= {"hoverinfo": "skip"} if series.kind == "outline" else {}
    if series.other is not None:
        shade = "#444" if series.kind == "bars" else colour
        trace["error_y"] = {"type": "data", "array": plain(series.other), "thickness": 1, "color": shade}
    return trace | ({"yaxis": "y2"} if series.right_axis else {})


def plotly_spec(figure: Chart) -> dict[str, Any]:
    across: dict[str, Any] = {"title": {"text": as_text(figure.x_label)}, **_GRID}
    up: dict[str, Any] = {"title": {"text": as_text(figure.y_label)}, **_GRID}
    layout: dict[str, Any] = {
        "xaxis": across,
        "yaxis": up,
        "margin": {"l": 55, "r": 20, "t": 10, "b": 45},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#222"},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": sum(bool(series.label) for series in figure.series) > 1,
    }
    if figure.log_x:
        across["type"] = "log"
    elif np.asarray(figure.series[0].x).dtype.kind in "UO":
        across["type"] = "category"
    elif figure.series[0].kind == "bars":
        layout["bargap"] = 0
    if figure.from_zero:
        up["rangemode"] = "tozero"
    if figure.stacked:
        layout["barmode"] = "stack"
    if figure.world:
        across |= {"range": [-180, 180], "dtick": 60, "constrain": "domain", "showgrid": False}
        up |= {"range": [-90, 90], "dtick": 30, "constrain": "domain", "showgrid": False, "scaleanchor": "x"}
    if figure.right_label:
        layout["yaxis2"] = {
            **up,
            "title": {"text": figure.right_label},
            "overlaying": "y",
            "side": "right",
            "tickmode": "auto",
            "showgrid": False,
        }
    if any(series.kind == "spans" for series in figure.series):
        layout["yaxis3"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    if is_all_zero(figure):
        up["range"] = [-0.02, 1]
    layout["annotations"] = [
        {"x": x, "y": y, "text": text, "textangle": -90, "showarrow": False, "font": {"size": 10, "color": "#000"}}
        for series in figure.series
        if series.kind == "labels"
        for x, y, text in zip(plain(series.x), plain(series.y), plain(series.other), strict=True)
    ]
    drawn = (series for series in figure.series if series.kind != "labels")
    return {"data": [_trace(one, figure, symbol) for one, symbol in zip(drawn, cycle(_SYMBOLS))], "layout": layout}


@dataclass(frozen=True)
class Picker:
    """A chart of one satellite or region at a time, which the page's reader chooses from a list."""

    chart: Chart  # the `y` of each series is [choice, point]
    choices: list[str]

    def data(self) -> dict[str, Any]:
        """The chart without its values, and the values as 32-bit floats [series][choice, point] for report.js."""
        spec = plotly_spec(replace(self.chart, series=[replace(one, y=[]) for one in self.chart.series]))
        spec["layout"]["showlegend"] = True
        for axis in {"yaxis", "yaxis2"} & spec["layout"].keys():
            spec["layout"][axis]["rangemode"] = "tozero"
        for trace, one in zip(spec["data"], self.chart.series, strict=True):
            trace["line"]["width"] = 1 if one.right_axis else 2
            trace["opacity"] = 0.8 if one.right_axis else 1
            trace["cliponaxis"] = False
        values = [np.asarray(one.y, "<f4").tobytes() for one in self.chart.series]
        return spec | {"values": [base64.b64encode(one).decode() for one in values]}
