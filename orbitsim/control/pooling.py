"""Pooled power: what one region leaves of a satellite's amplifier and energy passes to its others.

Each region first solves with all of its satellites' budgets, which shows what it wants. Each limit is then divided by
weighted max-min fairness: a region gets what it wants, but no more than its portion times a level that is the same for
all the satellite's regions. What is left when all are content is divided by portion.
"""

import math

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.control.dispatch import Budgets

_USED_UP = 0.999  # of a limit
_WORTH_SOLVING = 1.02  # a limit must grow by this factor
_ROUNDING = 1e-9  # relative
_SLIVER = 1e-6  # of its portion, which a silent region keeps so as not to count as spent


class Pool:
    """One slot's division, which `budgets` holds as it stands. Arrays are [region, member]."""

    def __init__(self, member: Ints, divided: Budgets, portion: Floats, flux_w: Floats, headroom: float) -> None:
        """
        Args:
            member: the satellites, or −1.
            divided: the budgets by portion alone, with amplifier limits that ignore the flux.
            portion: each region's part of its members.
            flux_w: the most that a member may radiate for a region, whatever the others leave.
            headroom: a factor on what a region wants, for when it may have to solve again.
        """
        self._divided = divided
        self._flux_w = flux_w
        self._headroom = headroom
        self._present = member >= 0
        self._order = np.argsort(member, axis=None, kind="stable")
        self._satellite = member.ravel()[self._order]
        self._wanted_w: Floats | None = None
        self.budgets = self._scaled(1 / portion, 1 / portion, 1 / portion)

    def divide(self, peak_w: Floats, mean_w: Floats) -> Ints:
        """Set `budgets` from what the regions drew under the last ones. Returns those that should solve again.

        Args:
            peak_w: the draw that counts against the amplifier's limit.
            mean_w: the draw over the slot.
        """
        before = self.budgets
        given = self._divided
        is_short = _reaches(before, peak_w, mean_w, _USED_UP)
        wanted_w = self._headroom * np.array([peak_w, mean_w])
        if self._wanted_w is not None:  # a region at its limit has not shown what it wants
            wanted_w = np.where(is_short, self._wanted_w, wanted_w)
        self._wanted_w = wanted_w
        self.budgets = after = self._scaled(
            amplifier=self._factors(given.amplifier_w / given.efficiency, wanted_w[0]),
            safe=self._factors(given.safe_w, wanted_w[1]),
            pace=self._factors(given.pace_w, wanted_w[1]),
        )
        is_over = peak_w * after.efficiency > (1 + _ROUNDING) * after.amplifier_w
        is_over |= mean_w > (1 + _ROUNDING) * np.maximum(after.safe_w, 0.0)
        is_over |= (mean_w > (1 + _ROUNDING) * after.pace_w) & (after.pace_w < before.pace_w)  # floors may pass a pace
        gains = is_short & (_most_w(after) > _WORTH_SOLVING * _most_w(before))
        return np.flatnonzero(((is_over | gains) & self._present).any(axis=1))

    def _scaled(self, amplifier: Floats, safe: Floats, pace: Floats) -> Budgets:
        given = self._divided
        return given._replace(
            amplifier_w=np.fmin(given.amplifier_w * amplifier, self._flux_w),
            safe_w=given.safe_w * safe,
            pace_w=given.pace_w * pace,
        )

    def _factors(self, limit_w: Floats, wanted_w: Floats) -> Floats:
        factor = np.ones(limit_w.size)
        _fill(self._order, self._satellite, limit_w.ravel(), wanted_w.ravel(), factor)
        return factor.reshape(limit_w.shape)


def _most_w(budgets: Budgets) -> Floats:
    return np.minimum(budgets.amplifier_w / budgets.efficiency, np.minimum(budgets.safe_w, budgets.pace_w))


def _reaches(budgets: Budgets, peak_w: Floats, mean_w: Floats, part: float) -> Bools:
    at_peak = peak_w * budgets.efficiency > part * budgets.amplifier_w
    return at_peak | (mean_w > part * np.minimum(budgets.safe_w, budgets.pace_w))


@kernel
def _fill(order: Ints, satellite: Ints, limit_w: Floats, wanted_w: Floats, factor: Floats) -> None:
    """Water-filling over each satellite's seats, which `order` lists together. `factor` is on their own limits."""
    end = 0
    while end < len(order):
        begin = end
        total_w = 0.0
        least_w = math.inf
        while end < len(order) and satellite[end] == satellite[begin]:
            total_w += limit_w[order[end]]
            least_w = min(least_w, limit_w[order[end]])
            end += 1
        if satellite[begin] < 0 or least_w <= 0 or total_w == math.inf:
            continue
        seats = order[begin:end]
        for seat in seats:
            factor[seat] = max(_SLIVER, wanted_w[seat] / limit_w[seat])
        level = 1.0
        while True:  # each pass contents more seats, or is the last
            content_w = open_w = 0.0
            for seat in seats:
                content_w += limit_w[seat] * factor[seat] * (factor[seat] <= level)
                open_w += limit_w[seat] * (factor[seat] > level)
            if open_w == 0 or (total_w - content_w) / open_w <= level:
                break
            level = (total_w - content_w) / open_w
        spare = 0.0 if open_w else max(0.0, 1.0 - content_w / total_w)
        for seat in seats:
            factor[seat] = min(level, factor[seat]) + spare
