"""A finished eclipse study: the datasets of eclipses.h5, its summary and its tables."""

import json
import math
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from orbitsim.base.clock import datetimes, iso, parse_time
from orbitsim.results.decay import orbit_figures
from orbitsim.results.satellites import ELEMENTS, SATELLITES, lost_satellites, orbit_warnings
from orbitsim.results.store import TIME, Variable
from orbitsim.results.stored import Stored

EDGES = ("penumbra_start", "umbra_start", "umbra_end", "penumbra_end")
VARIABLES = {
    **SATELLITES,
    **ELEMENTS,
    "inclination_deg": Variable("satellite", "degree", "osculating, at the start"),
    "raan_deg": Variable("satellite", "degree", "right ascension of the node at the start"),
    "live_s": Variable("satellite", "s", "time before the loss or the window's end"),
    "shadow_s": Variable("satellite", "s", "time in umbra or penumbra"),
    "eclipse_count": Variable("satellite", "1", "its rows along eclipse", "i8"),
    "worst_eclipse_s": Variable("satellite", "s", "longest eclipse, penumbra included"),
    "worst_eclipse_time": Variable("satellite", TIME, "its start; NaN without eclipses"),
    "day": Variable("day", TIME, "start of each 24 hours from the start"),
    "eclipse_fraction": Variable("satellite day", "1", "share of live time in any shadow; NaN once lost"),
    "longest_eclipse_s": Variable("satellite day", "s", "of those that begin that day; NaN once lost"),
    "beta_deg": Variable("satellite day", "degree", "the Sun above the orbit plane at mid-day; NaN once lost"),
    "eclipse_satellite": Variable("eclipse", "1", "catalogue number", "i8"),
    **{
        name: Variable("eclipse", TIME, "clipped to the window" + "; NaN if grazing" * name.startswith("u"))
        for name in EDGES
    },
    "season_satellite": Variable("season", "1", "catalogue number", "i8"),
    "season_start": Variable("season", TIME, "seasons alternate and fill the live time"),
    "season_end": Variable("season", TIME, "clipped to the window"),
    "season_has_eclipses": Variable("season", "1", "0 for two orbits or more without one", "i1"),
    "moon_satellite": Variable("moon_pass", "1", "catalogue number", "i8"),
    "moon_start": Variable("moon_pass", TIME, "start of a pass through the Moon's shadow, outside Earth's umbra"),
    "moon_end": Variable("moon_pass", TIME, "its end, clipped to the window"),
    "moon_max_obscured": Variable("moon_pass", "1", "the most of the Sun's disc that the Moon covers in it"),
    "moon_lost_s": Variable("moon_pass", "s", "the sunlight that it takes, as time in full shadow"),
    "moon_orbit_shadow_s": Variable("moon_pass", "s", "that, and Earth's shadow in the orbit centred on the pass"),
}
_ROWS_AT_ONCE = 10_000

Rows = tuple[tuple[str, ...], Iterator[tuple[str, ...]]]
"""A table's header and rows."""


class EclipseStudy(Stored):
    """The result of `eclipses`: its datasets by name, and their `summary`.

    Times in the datasets are seconds from `start`, a UTC datetime. `to_xarray` gives them as dates.

    >>> study = orbitsim.eclipses("iridium-next", "3h")
    >>> len(study["penumbra_start"]) == study.summary["eclipses"]
    True
    """

    @property
    def start(self) -> datetime:
        return parse_time(self._attributes["start"])

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        longest = self["worst_eclipse_s"]
        free = self["season_has_eclipses"] == 0
        worst = int(longest.argmax())
        spells = (self["season_end"] - self["season_start"])[free]
        propagation = self._attributes["propagation"]
        found = longest[worst] > 0
        return {
            "satellites": len(longest),
            "start": iso(self.start),
            "duration_s": float(self._attributes["duration_s"]),
            "propagation": propagation,
            "eclipses": int(self["eclipse_count"].sum()),
            "eclipse_fraction": float(self["shadow_s"].sum() / (self["live_s"].sum() or 1.0)),
            "worst_eclipse_s": float(longest[worst]),
            "worst_eclipse_satellite": int(self["satellite"][worst]) if found else None,
            "worst_eclipse_time": iso(self.start, self["worst_eclipse_time"][worst]) if found else None,
            "eclipse_free_seasons": len(spells),
            "longest_eclipse_free_s": float(spells.max(initial=0.0)),
            **(self._moon_figures() if "moon_satellite" in self else {}),
            **orbit_figures(self),
            "lost": lost_satellites(self, self.start),
            "warnings": json.loads(self._attributes["notes"]) + orbit_warnings(self, self.start, propagation),
        }

    def _moon_figures(self) -> dict[str, Any]:
        darkest_s = self["moon_orbit_shadow_s"]
        worst = int(darkest_s.argmax()) if darkest_s.size else None
        return {
            "moon_passes": len(darkest_s),
            "moon_max_obscured": float(self["moon_max_obscured"].max(initial=0.0)),
            "moon_worst_orbit_s": float(darkest_s.max(initial=0.0)),
            "moon_worst_satellite": None if worst is None else int(self["moon_satellite", worst]),
            "moon_worst_time": None if worst is None else iso(self.start, float(self["moon_start", worst])),
            "moon_sets_worst_case": bool(darkest_s.max(initial=0.0) > self["worst_eclipse_s"].max()),
        }


def _stamps(study: EclipseStudy, seconds: np.ndarray) -> list[str]:
    text = np.datetime_as_string(datetimes(study.start, seconds), timezone="UTC")
    return np.where(np.isnan(seconds), "", text).tolist()


def _numbers(values: np.ndarray) -> list[str]:
    return ["" if math.isnan(value) else str(value) for value in values.ravel().tolist()]


def interval_table(study: EclipseStudy) -> Rows:
    def rows() -> Iterator[Any]:
        for first in range(0, int(study["eclipse_count"].sum()), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            edges = (_stamps(study, study[name, part]) for name in EDGES)
            yield from zip(_numbers(study["eclipse_satellite", part]), *edges, strict=True)

    return ("satellite", *EDGES), rows()


def daily_table(study: EclipseStudy) -> Rows:
    names = ("eclipse_fraction", "longest_eclipse_s", "beta_deg")
    days = _stamps(study, study["day"])
    numbers = study["satellite"]

    def rows() -> Iterator[Any]:
        step = max(1, _ROWS_AT_ONCE // len(days))
        for part in (slice(first, first + step) for first in range(0, len(numbers), step)):
            values = (_numbers(study[name, part].round(6)) for name in names)
            yield from zip(_numbers(numbers[part].repeat(len(days))), days * len(numbers[part]), *values, strict=True)

    return ("satellite", "day", *names), rows()


def season_table(study: EclipseStudy) -> Rows:
    kinds = np.where(study["season_has_eclipses"], "eclipses", "eclipse-free").tolist()
    edges = (_stamps(study, study[name]) for name in ("season_start", "season_end"))
    rows = zip(_numbers(study["season_satellite"]), kinds, *edges, strict=True)
    return ("satellite", "season", "start", "end"), rows


def moon_table(study: EclipseStudy) -> Rows:
    """Empty for a study without the Moon."""
    header = ("satellite", "start", "end", "max_obscured")
    if "moon_satellite" not in study:
        return header, iter(())
    edges = (_stamps(study, study[name]) for name in ("moon_start", "moon_end"))
    obscured = (f"{value:.6f}" for value in study["moon_max_obscured"])
    return header, zip(_numbers(study["moon_satellite"]), *edges, obscured, strict=True)
