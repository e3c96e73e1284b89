"""A page as a JSON file, so that a result with no data file of its own can be redrawn and exported."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from orbitsim.base.errors import InputError
from orbitsim.base.files import write_text
from orbitsim.base.text import read_text
from orbitsim.base.version import __version__
from orbitsim.report.chart import Series
from orbitsim.report.figure import Figure
from orbitsim.report.page import Page

SIZING_PAGE = "sizing.json"
_FORMAT = 1
_MAX_BYTES = 256 * 2**20
_PLAIN_FIELDS = ("title", "subtitle", "answers", "warnings", "tables", "settings", "tables_first")


def sizing_report_name(out: str | Path) -> str:
    """A folder that holds another result keeps that result's report."""
    folder = Path(out)
    others = [path for pattern in ("*.h5*", "*.json*", "sizing.html") for path in folder.glob(pattern)]
    is_foreign = (folder / "report.html").exists() and not (folder / "sizing.csv").exists()
    return "sizing.html" if is_foreign or any(path.name != SIZING_PAGE for path in others) else "report.html"


def save_page(page: Page, path: Path) -> None:
    """For a page without a map or pickers, whose series have no second values."""
    data = {"format": _FORMAT, "orbitsim_version": __version__} | {name: getattr(page, name) for name in _PLAIN_FIELDS}
    data["figures"] = {
        name: _values(figure) | {"series": [_saved_series(series) for series in figure.series]}
        for name, figure in page.figures.items()
    }
    write_text(path, json.dumps(data, allow_nan=False) + "\n")


def _values(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _saved_series(series: Series) -> dict[str, Any]:
    """Times become text."""
    axes = {"x": np.asarray(series.x), "y": np.asarray(series.y)}
    return _values(series) | {key: (v.astype(str) if v.dtype.kind == "M" else v).tolist() for key, v in axes.items()}


def load_page(path: Path) -> Page:
    try:
        data = json.loads(read_text(path, _MAX_BYTES))
        if data["format"] > _FORMAT:
            raise InputError(f"{path} was written by orbitsim {data['orbitsim_version']}. Upgrade to read it.")
        if not all(name.replace("-", "").isalnum() for name in (*data["figures"], *data["tables"])):
            raise ValueError("these names become those of files")
        figures = {
            name: Figure(**figure | {"series": [_loaded_series(series) for series in figure["series"]]})
            for name, figure in data["figures"].items()
        }
        return Page(figures=figures, **{name: data[name] for name in _PLAIN_FIELDS})
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged, or is not orbitsim's. Run `orbitsim size` again.") from None


def _loaded_series(saved: dict[str, Any]) -> Series:
    axes = {key: np.array(saved[key]) for key in ("x", "y")}
    typed: dict[str, Any] = {key: v.astype("datetime64") if v.dtype.kind == "U" else v for key, v in axes.items()}
    return Series(**saved | typed)
