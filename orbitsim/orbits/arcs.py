"""Which element set describes a satellite when, and what is done where SGP4 fails on it.

Each moment takes the set of nearest epoch. A set proves that the satellite is alive at its epoch, so only the last
one can lose it. Elsewhere a set that fails is used without drag on that side of its epoch, or else left out.
Under decay, all that holds until the last epoch, and the air takes over from there.
"""

import math
from collections.abc import Container
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sgp4.api import Satrec

from orbitsim.elements.geostationary import is_synchronous
from orbitsim.elements.sets import ElementSet, sgp4_model
from orbitsim.orbits.held import HeldOrbit
from orbitsim.orbits.loss import lifetime_s, propagate
from orbitsim.orbits.near_earth_terms import is_near_earth
from orbitsim.orbits.tracks import REACH, knot_step_s

MARGIN_KNOTS = REACH + 1  # how far beyond an arc SGP4 is evaluated


class Window(NamedTuple):
    start: datetime
    duration_s: float
    drag: bool  # false for station-kept propagation
    decay: bool


class Arc(NamedTuple):
    """The part of the window that one set covers."""

    begin_s: float
    end_s: float
    epoch_s: float
    step_s: float
    elements: ElementSet
    drag: bool
    decays: bool = False  # the air lowers it, in place of SGP4's drag term

    def model(self, window: Window) -> Satrec | HeldOrbit:
        """Of an arc that does not decay."""
        held = not window.drag and is_synchronous(self.elements)
        return HeldOrbit(self.elements) if held else sgp4_model(self.elements, self.drag)


class Life(NamedTuple):
    """One satellite over the window."""

    arcs: list[Arc]
    lost_s: float = math.inf
    left_out: tuple[ElementSet, ...] = ()


def life_of(history: list[ElementSet], window: Window, sound: Container[Arc] | None = None) -> Life:
    """SGP4 is tried on each arc that is not known to be `sound`; without those, on none. Re-entry is left open."""
    last = history[-1]
    epoch_s = (last.epoch - window.start).total_seconds()
    if not (window.decay and is_near_earth(last) and epoch_s < window.duration_s):
        return Life(_nearest_arcs(history, window)) if sound is None else _checked_life(history, window, sound)
    life = life_of(history, window._replace(duration_s=epoch_s, decay=False), sound) if epoch_s > 0 else Life([])
    if life.lost_s == math.inf:
        life.arcs.append(Arc(max(epoch_s, 0.0), window.duration_s, epoch_s, knot_step_s(last), last, True, decays=True))
    return life


def _nearest_arcs(history: list[ElementSet], window: Window) -> list[Arc]:
    epochs = [(elements.epoch - window.start).total_seconds() for elements in history]
    edges = [-math.inf, *[(a + b) / 2 for a, b in pairwise(epochs)], math.inf]
    return [
        Arc(max(begin, 0.0), min(end, window.duration_s), epoch, knot_step_s(elements), elements, window.drag)
        for elements, epoch, (begin, end) in zip(history, epochs, pairwise(edges), strict=True)
        if end > 0 and begin <= window.duration_s
    ]


def _checked_life(history: list[ElementSet], window: Window, sound: Container[Arc]) -> Life:
    """The arcs after SGP4 has been tried on each that is not known to be `sound`."""
    usable = history
    while usable:
        nearest = _nearest_arcs(usable, window)
        mended = [[arc] if arc in sound else _mended(arc, window, arc.elements is usable[-1]) for arc in nearest]
        if all(mended):
            arcs = [arc for parts in mended for arc in parts]
            kept = set(usable)
            lost_s = _loss_s(arcs[-1], window) if arcs[-1].elements is usable[-1] else math.inf
            if 0 < lost_s <= arcs[-1].begin_s:
                arcs.pop()  # even the knots around its start may fail
            return Life(arcs, lost_s, tuple(elements for elements in history if elements not in kept))
        failing = {arc.elements for arc, parts in zip(nearest, mended, strict=True) if not parts}
        usable = [elements for elements in usable if elements not in failing]
    return Life(_nearest_arcs(history, window), lost_s=0.0)


def _mended(arc: Arc, window: Window, may_end: bool) -> list[Arc]:
    """The arc whole, or its two sides of the epoch if only one bears drag. Empty if nothing helps."""
    sides = [arc]
    if arc.begin_s < arc.epoch_s < arc.end_s:
        sides = [arc._replace(end_s=arc.epoch_s), arc._replace(begin_s=arc.epoch_s)]
    parts = []
    for side in sides:
        choices = (choice for choice in (side, side._replace(drag=False)) if _holds(choice, window, may_end))
        if (part := next(choices, None)) is None:
            return []
        parts.append(part)
    return [arc._replace(drag=parts[0].drag)] if parts[0].drag == parts[-1].drag else parts


def _holds(side: Arc, window: Window, may_end: bool) -> bool:
    """Whether SGP4 holds from the epoch throughout an arc on one side of it. Just outside, any position will do."""
    if isinstance(model := side.model(window), HeldOrbit):
        return True
    first_s = side.begin_s - side.epoch_s
    last_s = side.end_s - side.epoch_s
    margin_s = np.arange(0.0, MARGIN_KNOTS * side.step_s, 30.0)
    if may_end and first_s >= 0:  # a later failure is the loss
        return first_s > margin_s[-1] or bool(np.isfinite(propagate(model, -margin_s)[1]).all())
    direction, span_s = (-1.0, -first_s) if first_s < 0 else (1.0, last_s)
    outside_km = propagate(model, np.concatenate([first_s - margin_s, last_s + margin_s]))[1]
    return bool(np.isfinite(outside_km).all()) and lifetime_s(model, span_s, direction) > span_s


def _loss_s(arc: Arc, window: Window) -> float:
    """The loss comes a few knots before SGP4 fails, so that no interpolation touches the failure."""
    if arc.end_s <= arc.epoch_s or isinstance(model := arc.model(window), HeldOrbit):
        return math.inf
    lost_s = arc.epoch_s + max(0.0, lifetime_s(model, arc.end_s - arc.epoch_s) - MARGIN_KNOTS * arc.step_s)
    return max(lost_s, arc.begin_s) if lost_s < arc.end_s else math.inf
