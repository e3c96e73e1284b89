"""What a user should know about how particular element sets were propagated."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, iso
from orbitsim.base.constants import SGP4_RADIUS_KM
from orbitsim.elements.clashes import strays
from orbitsim.elements.geostationary import MAX_HELD_DRIFT_DEG_DAY, drift_deg_day, is_synchronous, meets_the_air
from orbitsim.elements.sets import ElementSet, sgp4_model
from orbitsim.orbits.air import flux_times_s, typical_fall_s
from orbitsim.orbits.dynamics import Drag
from orbitsim.orbits.lifetime import in_words, lifetime
from orbitsim.orbits.loss import propagate
from orbitsim.orbits.near_earth_terms import is_near_earth, most_shrinkage
from orbitsim.orbits.propagation import Constellation

STALE_DAYS = 14.0  # assumption: along-track errors reach hundreds of km in low orbits by then
# Assumptions: air alone gives a drag term from 0 to this, and a change of altitude this large spoils a study.
_NATURAL_BSTAR = 0.01
_LARGE_CHANGE_KM = 100.0
_WILD_BSTAR = 0.5  # with a term beyond this, the smaller change below is suspect too
_SMALL_CHANGE_KM = 20.0
_INCLINED_DEG = 0.5
_NEAR_BELT_DEG_DAY = 20.0

_SENTENCES = {
    "manoeuvre": "The drag term (B*) of {count} is negative or very large, as during a manoeuvre, and SGP4 applies it "
    "for ever. The worst is {who}: B* = {bstar:g} changes its altitude by {size:,.0f} km. "
    "For maintained orbits, use station-kept propagation.",
    "stray": "The history of {count} holds a set that fits neither of its neighbours, and it is used. "
    "The first is {who}, with the set of {epoch}. Remove that set if it is a mistake.",
    "dragless": "SGP4 fails for {count} at a time when a later epoch proves that it is still in orbit. "
    "There the set is used without drag. The first is {who}, with the set of {epoch}.",
    "left out": "SGP4 fails on a set of {count} even without drag, so the neighbouring sets are used. "
    "The first is {who}, with the set of {epoch}.",
    "jump": "The longest eclipse of {count} spans a change of element set at which the position jumps, so its length "
    "is not to be trusted. The largest jump is {size:,.0f} km, for {who} into the set of {epoch}.",
    "inclined": "Station-keeping holds the inclination of {count} in inclined geosynchronous orbit, up to {size:.1f}° "
    "for {who}. If its operator lets it go, it really changes by up to 0.9° a year, and the seasons with it.",
    "drifting": f"Station-keeping does not hold {{count}} near the geostationary belt with a drift of over "
    f"{MAX_HELD_DRIFT_DEG_DAY:g}° a day. The fastest is {{who}}, at {{size:.1f}}° a day.",
    "unheld": "SGP4 lets {count} in geosynchronous orbit drift from the slot and tilt, starting with {who}. "
    "To hold it there, use station-kept propagation.",
    "held": f"The altitude of {{count}} is held, but without thrust it would fall by over {_LARGE_CHANGE_KM:g} km in "
    "this time, and might re-enter. The quickest is {who}: as a small satellite under an average Sun, it would take "
    'roughly {detail} for that. To let it fall, use propagation = "decay".',
    "re-entry": "Drag brings down {count}. The first is {who}, {detail}.",
    "flux": "The series of drag.f107 runs {detail}, but decay is followed outside it. There its nearest value holds.",
    "deep": "Decay is not modelled for {count} with a period of over 225 minutes, starting with {who}: the Sun and the "
    "Moon decide such a perigee. SGP4 is used, with the set's own drag term.",
}


class Doubt(NamedTuple):
    kind: str  # a key of the sentences
    elements: ElementSet
    size: float = 0.0  # in that sentence's unit; the largest is named
    detail: Callable[[], str] = str  # makes a part of the sentence, for that one only


def find_doubts(orbits: Constellation, until_s: float, generated: bool) -> list[Doubt]:
    """About the window up to `until_s`. Generated sets have no warning of their age, which would cover a drift."""
    ages_s = orbits.arc_ages_s(until_s)
    oldest_s = np.abs(ages_s).max(axis=1)
    change_km = 2.1 * SGP4_RADIUS_KM * orbits.terms["axis"] * most_shrinkage(orbits.terms, oldest_s)
    found = [Doubt("left out", elements) for life in orbits.lives for elements in life.left_out]
    used = orbits.times["begin_s"] < np.minimum(orbits.lost_s, until_s)[orbits.times["satellite"]]
    if len(orbits.sets) > len(orbits.lives):
        odd = {orbits.sets[place] for place in strays(orbits.sets)}
        found += [Doubt("stray", arc.elements) for arc in compress(orbits.arcs, used) if arc.elements in odd]
    for index in np.flatnonzero(used & ~orbits.decays & (~orbits.compiled | (change_km > _SMALL_CHANGE_KM))).tolist():
        arc = orbits.arcs[index]
        if arc.drag != orbits.window.drag:
            found.append(Doubt("dragless", arc.elements))
        elif arc.drag and not 0 <= arc.elements.bstar <= _NATURAL_BSTAR:
            found += _manoeuvre(arc.elements, *ages_s[index])
        if oldest_s[index] > STALE_DAYS * DAY_S:
            found += _near_the_belt(arc.elements, not orbits.window.drag, generated)
        if orbits.window.decay and not is_near_earth(arc.elements) and meets_the_air(arc.elements):
            found.append(Doubt("deep", arc.elements))
    return found + (_of_decay(orbits, until_s) if orbits.window.decay else _held_up(orbits, ages_s))


def _held_up(orbits: Constellation, ages_s: Floats) -> list[Doubt]:
    """Orbits without drag that the air would bring far down in the time for which they are used."""
    dragless = np.flatnonzero(orbits.terms["c1"] == 0)
    axis_km = orbits.terms["axis"][dragless] * SGP4_RADIUS_KM
    swing_km = axis_km * orbits.terms["eccentricity"][dragless]
    # To the nearest kilometre, a shell's thousands of orbits are a few.
    shapes_km, shape = np.unique(np.rint(axis_km) + 1j * np.rint(swing_km), return_inverse=True)
    fall_s = typical_fall_s(shapes_km.real, shapes_km.imag / shapes_km.real, _LARGE_CHANGE_KM)[shape]
    falls = fall_s < np.diff(ages_s[dragless])[:, 0]
    return [
        Doubt("held", orbits.arcs[index].elements, -days, partial(in_words, float(f"{days:.2g}")))
        for index, days in zip(dragless[falls], (fall_s[falls] / DAY_S).tolist(), strict=True)
    ]


def _of_decay(orbits: Constellation, until_s: float) -> list[Doubt]:
    """Re-entries within the window, and any want of solar activity."""
    drag = orbits.dynamics.drag
    rows_s = flux_times_s(drag.f107, orbits.start) if isinstance(drag.f107, tuple) else None
    found = []
    for satellite, arc in orbits.decay_arcs.items():
        if 0 < (lost_s := float(orbits.lost_s[satellite])) < until_s:
            detail = partial(_reentry, arc.elements, drag, orbits.start, lost_s)
            found.append(Doubt("re-entry", arc.elements, -lost_s, detail))
        if rows_s is not None and not _covers(rows_s, arc.epoch_s, min(lost_s, until_s)):
            span = f"from {iso(orbits.start, rows_s[0])} to {iso(orbits.start, rows_s[-1])}"
            found.append(Doubt("flux", arc.elements, detail=partial(str, span)))
    return found


def _covers(rows_s: Floats, begin_s: float, end_s: float) -> bool:
    """The last row is taken to hold as long as the one before it."""
    return rows_s[0] - DAY_S <= begin_s and end_s <= rows_s[-1] + np.diff(rows_s[-2:]).max(initial=DAY_S)


def _reentry(elements: ElementSet, drag: Drag, start: datetime, lost_s: float) -> str:
    return f"which re-enters on {iso(start, lost_s)[:10]}, after {lifetime(elements, drag, start, lost_s)}"


def jumps_within(orbits: Constellation, begin_s: Floats, end_s: Floats) -> Iterator[Doubt]:
    """Changes of set that move a satellite far during its longest eclipse, whose edges are given by satellite."""
    satellite = orbits.times["satellite"]
    change_s = orbits.times["begin_s"]
    for index in np.flatnonzero((begin_s[satellite] < change_s) & (change_s <= end_s[satellite] + 1e-3)).tolist():
        old_km, new_km = (
            propagate(orbits.model(row), change_s[index : index + 1] - orbits.arcs[row].epoch_s)[1]
            for row in (index - 1, index)
        )
        if (jump_km := float(np.linalg.norm(new_km - old_km))) > _LARGE_CHANGE_KM:
            yield Doubt("jump", orbits.arcs[index].elements, jump_km)


def _manoeuvre(elements: ElementSet, first_s: float, last_s: float) -> Iterator[Doubt]:
    model = sgp4_model(elements)
    change_km = 0.0
    for age_s in np.linspace(first_s, last_s, 9):
        if model.sgp4_tsince(age_s / 60.0)[0] == 0:
            change_km = max(change_km, abs(model.am - model.a) * SGP4_RADIUS_KM)
    if change_km > (_SMALL_CHANGE_KM if abs(elements.bstar) > _WILD_BSTAR else _LARGE_CHANGE_KM):
        yield Doubt("manoeuvre", elements, change_km)


def _near_the_belt(elements: ElementSet, station_kept: bool, generated: bool) -> Iterator[Doubt]:
    drift = abs(drift_deg_day(elements))
    if not station_kept:
        if generated and is_synchronous(elements):
            yield Doubt("unheld", elements)
    elif is_synchronous(elements):
        if elements.inclination_deg > _INCLINED_DEG and not generated:
            yield Doubt("inclined", elements, elements.inclination_deg)
    elif MAX_HELD_DRIFT_DEG_DAY < drift < _NEAR_BELT_DEG_DAY:
        yield Doubt("drifting", elements, drift)


def doubt_warnings(doubts: Iterable[Doubt]) -> list[str]:
    """One for each kind, however many satellites it concerns. It names the worst, or else the first."""
    by_kind: dict[str, list[Doubt]] = {kind: [] for kind in _SENTENCES}
    for doubt in doubts:
        by_kind[doubt.kind].append(doubt)
    return [_warning(same) for same in by_kind.values() if same]


def _warning(doubts: list[Doubt]) -> str:
    kind, elements, size, detail = max(doubts, key=lambda doubt: doubt.size)
    count = len({doubt.elements.catalog_number for doubt in doubts})
    return _SENTENCES[kind].format(
        count=f"{count:,} satellite{'s' * (count > 1)}",
        who=f"{elements.catalog_number} ({elements.name})" if elements.name else elements.catalog_number,
        bstar=elements.bstar,
        epoch=f"{elements.epoch:%Y-%m-%d %H:%M}",
        size=size,
        detail=detail(),
    )
