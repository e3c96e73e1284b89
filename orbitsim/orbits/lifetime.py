"""What decay does to orbits: their altitudes and local times, and a lifetime with the range of the Sun's activity."""

import math
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, HOUR_S, UNIX_EPOCH, YEAR_S
from orbitsim.base.constants import SGP4_RADIUS_KM
from orbitsim.elements.sets import ElementSet
from orbitsim.orbits.decay import StepLimits, decaying_orbits
from orbitsim.orbits.decaying import AXIS, NODE, DecayingOrbit
from orbitsim.orbits.dynamics import Drag
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.propagation import Constellation

QUIET_F107 = 70.0  # at the minimum of a solar cycle
ACTIVE_F107 = 220.0  # at a strong maximum
LONGEST_LIFETIME_YEARS = 25
_LONG_STEPS = StepLimits(fall=0.025, length_s=60 * DAY_S, growth=0.3)


class Lifetime(NamedTuple):
    """Days from the start to re-entry; None if that is over `LONGEST_LIFETIME_YEARS`."""

    days: float | None
    active_sun_days: float | None
    quiet_sun_days: float | None

    def __str__(self) -> str:
        return (
            f"{in_words(self.days)} (from {in_words(self.active_sun_days)} under an active Sun "
            f"to {in_words(self.quiet_sun_days)} under a quiet one)"
        )


def in_words(days: float | None) -> str:
    if days is None:
        return f"over {LONGEST_LIFETIME_YEARS} years"
    return f"{days:.3g} days" if days < 999.5 else f"{days * DAY_S / YEAR_S:.1f} years"


@lru_cache(maxsize=16)
def lifetime(elements: ElementSet, drag: Drag, start: datetime, lost_s: float = math.inf) -> Lifetime:
    """`lost_s` is the re-entry under `drag`, where a study has already met it."""

    def days(sun: Drag) -> float | None:
        if sun == drag and lost_s < math.inf:
            return lost_s / DAY_S
        until_s = LONGEST_LIFETIME_YEARS * YEAR_S
        life_s = decaying_orbits([elements], sun, start, until_s, _LONG_STEPS)[0].lifetime_s
        end_s = max(0.0, (elements.epoch - start).total_seconds() + life_s)
        return end_s / DAY_S if end_s <= until_s else None

    own = days(drag)
    outlasts = own is None and not isinstance(drag.f107, tuple) and drag.f107 >= QUIET_F107
    return Lifetime(
        own, days(drag._replace(f107=ACTIVE_F107)), None if outlasts else days(drag._replace(f107=QUIET_F107))
    )


def altitudes_and_local_times(orbits: Constellation, times_s: Floats) -> tuple[Floats, Floats]:
    """The mean altitude (km), as of a planned orbit, and the ascending node's mean local time (h).

    Both are [satellite, time], and keep their last values after a loss. Where SGP4 is in charge, they follow the set
    in use without its drag.
    """
    altitude_km, local_h = np.full((2, len(orbits.lives), len(times_s)), np.nan)
    since_midnight_s = (orbits.start - UNIX_EPOCH).total_seconds() % DAY_S
    for index, (arc, satellite) in enumerate(zip(orbits.arcs, orbits.times["satellite"], strict=True)):
        own_s = np.minimum(times_s, orbits.lost_s[satellite])
        inside = (arc.begin_s <= own_s) & (own_s <= arc.end_s) & (orbits.lost_s[satellite] > 0)
        if not inside.any():
            continue
        ages_s = own_s[inside] - arc.epoch_s
        terms = orbits.terms[index]
        altitude_km[satellite, inside] = arc.elements.altitude_km
        node = terms["node"] + terms["node_rate"] * ages_s / 60.0
        if isinstance(model := orbits.models.get(index), DecayingOrbit):
            mean = model.mean_elements(ages_s)
            altitude_km[satellite, inside] += mean[:, AXIS] - terms["axis"] * SGP4_RADIUS_KM
            node = mean[:, NODE]
        east_h = np.degrees(node - earth_angle(orbits.start, own_s[inside])) / 15.0
        local_h[satellite, inside] = ((since_midnight_s + own_s[inside]) / HOUR_S + east_h) % 24.0
    return altitude_km, local_h
