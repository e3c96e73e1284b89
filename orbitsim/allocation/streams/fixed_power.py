"""A fixed power that some member's cap may stand in the way of.

Near the sum of the caps, only a few splits of the power radiate all of it, and they can starve a user. So the fixed
power is also tried as a *budget*: the most that may be radiated, at no price. A larger budget never gives less.
"""

import numpy as np

from orbitsim.allocation.streams.problem import EE, SUM_RATE, StreamAllocation, StreamProblems, objective
from orbitsim.base.arrays import Bools, Floats, Ints

_NO_DRAW = 1e30  # the efficiency of the member that stands for the budget
_CLEARLY = 1e-6  # a utility that is higher by less than this part counts as the same


def capped_rows(problems: StreamProblems, feasible: Bools) -> Ints:
    """The rows with a fixed power that was not radiated, or that one stream could not take within the caps."""
    rows = np.flatnonzero(problems.fixed_power_w > 0)
    if not rows.size:
        return rows
    most_w = problems.share[rows].max(axis=2) * problems.fixed_power_w[rows, None]
    return rows[(most_w > problems.power_cap_w[rows]).any(axis=1) | ~feasible[rows]]


def _unpriced(problems: StreamProblems) -> StreamProblems:
    """With the rates as the only aim."""
    utility = SUM_RATE if problems.utility == EE else problems.utility
    return problems._replace(v=np.ones_like(problems.v), price=np.zeros_like(problems.price), utility=utility)


def as_budget(problems: StreamProblems) -> StreamProblems:
    """The fixed power as the cap of one more member, which radiates every stream and draws nothing."""
    ones = np.ones((len(problems.v), 1))
    return _unpriced(
        problems._replace(
            share=np.concatenate([problems.share, problems.share.any(axis=1, keepdims=True)], axis=1),
            efficiency=np.hstack([problems.efficiency, _NO_DRAW * ones]),
            price=np.hstack([problems.price, ones]),
            power_cap_w=np.hstack([problems.power_cap_w, problems.fixed_power_w[:, None]]),
            fixed_power_w=np.full_like(problems.v, np.nan),
        )
    )


def raised(budget: StreamProblems, found: StreamAllocation) -> StreamAllocation:
    """A copy whose powers are raised in proportion until they meet the budget or a cap. That lowers no SINR."""
    radiated_w = np.einsum("rms,rs->rm", budget.share, found.power_w)
    usage = np.divide(radiated_w, budget.power_cap_w, out=np.zeros_like(radiated_w), where=radiated_w > 0)
    most = usage.max(axis=1, keepdims=True)
    return found._replace(power_w=found.power_w / np.where(most > 0, most, 1.0))


def carries_more(problems: StreamProblems, found: StreamAllocation, other: StreamAllocation) -> Bools:
    """Where `found` is feasible, and the other is not or has a clearly lower utility, were power free."""

    def utility(one: StreamAllocation) -> Floats:
        return objective(_unpriced(problems), one.power_w, one.rate_bps_hz)

    return found.feasible & (~other.feasible | (utility(found) > (1 + _CLEARLY) * utility(other)))
