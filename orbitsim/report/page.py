"""A report as one HTML file that needs nothing else."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

from orbitsim.base.files import write_text
from orbitsim.base.tables import write_records
from orbitsim.base.version import __version__
from orbitsim.report.figure import Figure
from orbitsim.report.for_screen import Picker, plotly_spec
from orbitsim.report.html_table import Records as Records
from orbitsim.report.html_table import html_table

_TEXT_SHOWN = 200_000
_POLICY = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; img-src data: blob:"
_PLAYER = (
    '<div class="views"><div class="plot" id="globe"></div><div class="plot behind" id="map"></div></div>'
    '<div class="slider"><button id="play">Play</button>'
    '<input id="time" type="range" aria-label="Time" min="0" max="{last}" value="{shown}">'
    '<output id="clock"></output><button id="view">Flat map</button></div>'
)


@dataclass
class Page:
    title: str
    subtitle: str
    answers: list[tuple[str, str, str]] = field(default_factory=list)  # label, value, remark
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, tuple[str, Records]] = field(default_factory=dict)  # title, rows
    frames: dict[str, Any] | None = None  # play the figure named "map", and a globe in its place
    settings: dict[str, Any] | None = None
    verdict: str = ""  # the answer, in a sentence or two
    note: str = ""  # beneath the answers: what to bear in mind, short of a warning
    tables_first: bool = False
    pickers: Callable[[], dict[str, Picker]] = dict  # made only if the page is written
    headings: dict[str, str] = field(default_factory=dict)  # by the name of the first figure beneath each
    exported: dict[str, Records] = field(default_factory=dict)  # keys and every digit, of a table whose rows are text

    def add_figures(self, heading: str, figures: dict[str, Figure]) -> None:
        """Under a heading of their own."""
        self.figures |= figures
        if figures:
            self.headings[next(iter(figures))] = heading

    def export(self, folder: Path, excel: bool = False) -> None:
        """Every figure as PNG and PDF, and every table as CSV. `excel` marks the CSV files as UTF-8."""
        for name, figure in self.figures.items():
            for suffix in (".png", ".pdf"):
                figure.save(folder / (name + suffix))
        for name, (_, rows) in self.tables.items():
            write_records(folder / f"{name}.csv", self.exported.get(name, rows), excel=excel)

    def write(self, path: Path) -> Path:
        pickers = self.pickers()
        data = {
            "figures": {name: plotly_spec(figure) for name, figure in self.figures.items()},
            "frames": self.frames,
            "pickers": {name: picker.data() for name, picker in pickers.items()},
        }
        embedded = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        charts = [*map(self._figure, self.figures), _part("One at a time") * bool(pickers)]
        charts += [_picker(name, picker) for name, picker in pickers.items()]
        drawn = f'<div class="figures">{"".join(charts)}</div>'
        tables = "\n".join(html_table(title, rows) for title, rows in self.tables.values() if rows)
        body = tables + drawn if self.tables_first else drawn + _part("Tables") * bool(tables) + tables
        write_text(
            path,
            f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(self.title)}</title>\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">\n'
            f"<style>{asset('report.css')}</style></head><body><main>\n{self._lead()}\n{body}\n{self._settings()}\n"
            f"<footer>orbitsim {__version__}. Times are UTC. Coastlines: Natural Earth.</footer></main>\n"
            f'<script type="application/json" id="data">{embedded}</script>\n'
            f"<script>{(files('plotly') / 'package_data' / 'plotly.min.js').read_text('utf-8')}</script>\n"
            f"<script>{asset('globe.js')}{asset('report.js')}</script></body></html>\n",
        )
        return path

    def _lead(self) -> str:
        answers = "".join(
            f"<div><dt>{escape(label)}</dt><dd><b>{escape(value)}</b>{_unbroken_times(escape(remark))}</dd></div>"
            for label, value, remark in self.answers
        )
        warnings = "".join(f'<p class="warning">{escape(text)}</p>' for text in self.warnings)
        verdict = f'<p class="verdict">{escape(self.verdict)}</p>' * bool(self.verdict)
        title = f'<h1>{escape(self.title)}</h1><p class="sub">{escape(self.subtitle)}</p>'
        note = f'<p class="note">{escape(self.note)}</p>' * bool(self.note)
        return f"{title}{verdict}<dl>{answers}</dl>{warnings}{note}"

    def _figure(self, name: str) -> str:
        figure = self.figures[name]
        plot = f'<div class="plot" id="{name}"></div>'
        caption = figure.caption
        if name == "map" and self.frames:
            plot = _PLAYER.format(last=len(self.frames["times"]) - 1, shown=self.frames["shown"])
            caption = f"Drag the globe to turn it. {caption} {self.frames['caption']}"
        heading = _part(self.headings[name]) if name in self.headings else ""
        return (
            f'{heading}<section class="{"world" if figure.world else "chart"}"><h2>{escape(figure.title)}</h2>'
            f'{plot}<p class="caption">{escape(caption)}</p></section>'
        )

    def _settings(self) -> str:
        if self.settings is None:
            return ""
        text = json.dumps(self.settings, indent=2, ensure_ascii=False)
        text = text if len(text) <= _TEXT_SHOWN else text[:_TEXT_SHOWN] + "\n... (whole in the result file)"
        return (
            f"<section><details><summary>The resolved scenario</summary><pre>{escape(text)}</pre></details></section>"
        )


def _picker(name: str, picker: Picker) -> str:
    title = escape(picker.chart.title)
    options = "".join(f"<option>{escape(choice)}</option>" for choice in picker.choices)
    return (
        f'<section class="picker"><h2>{title}</h2><select id="{name}-choice" aria-label="{title}">{options}</select>'
        f'<div class="plot" id="{name}"></div><p class="caption">{escape(picker.chart.caption)}</p></section>'
    )


def _unbroken_times(text: str) -> str:
    return re.sub(r"\d{4}-\d\d-\d\dT[\d:]+Z", r"<time>\g<0></time>", text)


def _part(heading: str) -> str:
    return f'<h2 class="part">{escape(heading)}</h2>'


def asset(name: str) -> str:
    return (files("orbitsim.report") / "assets" / name).read_text("utf-8")
