"""Orbits whose ground track repeats."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from orbitsim.base.constants import EARTH_TURNS_PER_DAY
from orbitsim.base.errors import InputError, quote
from orbitsim.elements.sets import ElementSet, sgp4_model

_EARTH_RAD_MIN = math.tau * EARTH_TURNS_PER_DAY / 1440.0
_FEWEST_A_DAY = 0.3
_MOST_A_DAY = 16.6  # at about 100 km


def orbits_a_day(repeat: object) -> float:
    if not isinstance(repeat, Mapping) or set(repeat) != {"days", "orbits"} or not all(map(_counts, repeat.values())):
        raise InputError(f"repeat is {quote(repeat)}. Give two whole numbers, such as days = 10 and orbits = 143.")
    if not _FEWEST_A_DAY <= (rate := repeat["orbits"] / repeat["days"]) <= _MOST_A_DAY:
        raise InputError(
            f"repeat asks for {rate:.3g} orbits a day, and only {_FEWEST_A_DAY:g} to {_MOST_A_DAY:g} can be flown. "
            "Give the orbits of the whole cycle, such as days = 10 and orbits = 143."
        )
    return rate


def _counts(value: object) -> bool:
    return isinstance(value, int | float) and value >= 1 and value % 1 == 0


def repeating(orbit: ElementSet, rate: float, inclined: Callable[[ElementSet], ElementSet]) -> ElementSet:
    """The orbit with the mean motion at which it crosses its node `rate` times while the Earth turns once beneath it.

    That is dM/dt + dω/dt = rate · (ω_earth − dΩ/dt), with SGP4's secular rates (Vallado, Fundamentals of Astrodynamics
    and Applications, on repeat ground tracks). `inclined` gives an orbit its inclination, which may depend on its size.
    """
    orbit = replace(orbit, mean_motion_rev_day=rate)
    for _ in range(8):  # each round gains over a digit
        model = sgp4_model(orbit := inclined(orbit))
        too_slow = rate * (_EARTH_RAD_MIN - model.nodedot) / (model.mdot + model.argpdot)
        orbit = replace(orbit, mean_motion_rev_day=round(orbit.mean_motion_rev_day * too_slow, 8))
    return orbit
