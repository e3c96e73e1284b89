"""From the eclipses of many satellites to each one's totals, daily figures and seasons."""

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import DAY_S
from orbitsim.orbits.eclipse_search import Eclipses
from orbitsim.orbits.propagation import Constellation

SEASON_ORBITS = 2.0  # this many orbits without an eclipse make an eclipse-free season


def totals(eclipses: Eclipses, satellites: int) -> dict[str, np.ndarray]:
    owner = eclipses.satellite
    begin_s = eclipses.edges_s[:, 0]
    end_s = eclipses.edges_s[:, 3]
    length_s = end_s - begin_s
    longest_s = np.zeros(satellites)
    when_s = np.full(satellites, np.nan)
    np.maximum.at(longest_s, owner, length_s)
    is_longest = length_s == longest_s[owner]
    np.fmin.at(when_s, owner[is_longest], begin_s[is_longest])
    return {
        "eclipse_count": np.bincount(owner, minlength=satellites),
        "shadow_s": np.bincount(owner, length_s, satellites),
        "worst_eclipse_s": longest_s,
        "worst_eclipse_time": when_s,
    }


def shadow_until_s(eclipses: Eclipses, satellite: Ints, time_s: Floats) -> Floats:
    """A running sum of time in shadow. Its difference between two times of one satellite is the shadow between them."""
    begin_s = eclipses.edges_s[:, 0]
    end_s = eclipses.edges_s[:, 3]
    begun = np.searchsorted(eclipses.satellite + 1j * begin_s, satellite + 1j * time_s)  # sorts by both parts in turn
    is_own = np.append(-1, eclipses.satellite)[begun] == satellite
    to_come_s = is_own * np.maximum(0.0, np.append(0.0, end_s)[begun] - time_s)
    return np.append(0.0, np.cumsum(end_s - begin_s))[begun] - to_come_s


def daily(eclipses: Eclipses, live_s: Floats, days_s: Floats) -> dict[str, np.ndarray]:
    """`days_s` holds the edges of the days."""
    begin_s = eclipses.edges_s[:, 0]
    end_s = eclipses.edges_s[:, 3]
    observed_s = np.diff(np.minimum(days_s, live_s[:, None]))
    gone = np.where(observed_s > 0, 0.0, np.nan)
    shadow_s = np.diff(shadow_until_s(eclipses, np.arange(len(live_s))[:, None], days_s))
    longest_s = np.zeros(gone.size)
    day = (begin_s / DAY_S).astype(np.int64)
    np.maximum.at(longest_s, eclipses.satellite * gone.shape[1] + day, end_s - begin_s)
    return {
        "eclipse_fraction": np.clip(shadow_s / (observed_s + gone), 0.0, 1.0),
        "longest_eclipse_s": longest_s.reshape(gone.shape) + gone,
    }


def seasons(eclipses: Eclipses, live_s: Floats, orbits: Constellation) -> dict[str, np.ndarray]:
    """The alternating seasons that fill each satellite's life."""
    everyone = np.arange(len(live_s))
    first = np.searchsorted(eclipses.satellite, np.arange(len(live_s) + 1))
    # The sunlit gaps: before each eclipse, and after a satellite's last.
    owner = np.insert(eclipses.satellite, first[:-1], everyone)
    begin_s = np.insert(eclipses.edges_s[:, 3], first[:-1], 0.0)
    end_s = np.insert(eclipses.edges_s[:, 0], first[1:], live_s)
    free = (end_s - begin_s >= SEASON_ORBITS * orbits.period_s[owner]) | (np.diff(first) == 0)[owner]
    # A season starts with the satellite's life, and at each end of a free gap.
    owner = np.concatenate([everyone, owner[free].repeat(2)])
    start_s = np.concatenate([np.zeros(len(live_s)), np.column_stack([begin_s[free], end_s[free]]).ravel()])
    eclipsed = np.concatenate([np.ones(len(live_s)), np.tile([0, 1], free.sum())])
    order = np.argsort(owner, kind="stable")
    owner = owner[order]
    start_s = start_s[order]
    eclipsed = eclipsed[order]
    stop_s = np.where(np.diff(owner, append=-1) == 0, np.roll(start_s, -1), live_s[owner])
    kept = stop_s > start_s
    return {
        "season_satellite": orbits.catalog_numbers[owner[kept]],
        "season_start": start_s[kept],
        "season_end": stop_s[kept],
        "season_has_eclipses": eclipsed[kept],
    }
