"""One subject of a run's report: its printed lines, its charts and its tables."""

from collections.abc import Callable
from dataclasses import dataclass

from orbitsim.report.figure import Figure
from orbitsim.report.html_table import Records
from orbitsim.report.wording import Answer, Summary
from orbitsim.results.run_result import Run

Figures = dict[str, Figure]
"""By name, which is also the file's name in an export."""

Tables = dict[str, tuple[str, Records]]
"""A title and rows, by name. A row's keys become headings in words, and end in their unit: `round_trip_ms`."""


@dataclass(frozen=True)
class Section:
    """Each function returns nothing for a run that lacks its subject, as the files of earlier releases may."""

    heading: str
    answers: Callable[[Summary], list[Answer]] = lambda summary: []  # lead the page, and are printed by `run`
    figures: Callable[[Run], Figures] = lambda run: {}
    tables: Callable[[Run], Tables] = lambda run: {}
