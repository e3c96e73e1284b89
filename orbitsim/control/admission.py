"""Admission: serving as many of a region's users as its floors allow, the cheapest first."""

from collections.abc import Callable

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints


def user_cost(floor_bps_hz: Floats, gain_over_noise: Floats) -> Floats:
    """The power that each user's floor would take if it were alone; NaN for an absent one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((floor_bps_hz == 0) & (gain_over_noise == 0), 0.0, (2**floor_bps_hz - 1) / gain_over_noise)


def admit(attempt: Callable[[Ints], Bools], rows: Ints, cost: Floats, admitted: Bools) -> None:
    """Bisect on the number of users for regions that could not serve them all.

    `attempt` serves some regions' `admitted` users, and says where it succeeded. The last attempt at each region is
    the one that stands. A region that cannot serve even one user stays in outage, and blocks nobody.
    """
    present = ~np.isnan(cost)
    rank = cost.argsort(axis=1, kind="stable").argsort(axis=1)
    low = np.zeros(len(rows), np.int64)
    high = present.sum(axis=1)
    tried = high.copy()
    while (open_ := np.flatnonzero(high - low > 1)).size:
        tried[open_] = middle = (low[open_] + high[open_]) // 2
        admitted[rows[open_]] = rank[open_] < middle[:, None]
        served = attempt(rows[open_])
        low[open_[served]] = middle[served]
        high[open_[~served]] = middle[~served]
    if (again := np.flatnonzero((tried != low) & (low > 0))).size:
        admitted[rows[again]] = rank[again] < low[again, None]
        attempt(rows[again])
    admitted[rows[low == 0]] = present[low == 0]
