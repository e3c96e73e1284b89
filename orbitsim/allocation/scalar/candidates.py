"""The best point of one candidate structure of the exact solver; docs/solver.md derives them.

A candidate names a surplus user s and a set of private users; the rest ride the common stream, except
perhaps one mixed user m. The symbols are those of the derivation: a = 1 − 2^(−r), b = Σ a, g = Σ n·a.
"""

import math
from typing import NamedTuple

from orbitsim.allocation.scalar.line_search import Curve, best_point
from orbitsim.allocation.scalar.problem import ScalarGoal, goal_value
from orbitsim.allocation.scalar.rates import LN2
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine

_CELLS = 8  # the slope's sign is read this many times across a mixed segment


class Candidate(NamedTuple):
    b0: float  # over the private users
    g0: float
    surplus_noise: float  # n_s
    surplus_least: float  # a_s at its floor
    other_floors: float  # Σ floors of everyone but s
    boost: float  # 2^T − 1, were the mixed user wholly common
    weakest: float  # N


class CandidatePoint(NamedTuple):
    value: float
    private_w: float  # Q
    common_w: float
    mixed_part: float  # a_m


@subroutine
def best_unmixed(c: Candidate, goal: ScalarGoal, terms: Floats) -> CandidatePoint:
    """With no mixed user P is affine in Q, and the sum rate is concave in it."""
    room = 1.0 - c.b0 - c.surplus_least
    fixed_w = c.weakest * c.boost
    k = 1.0 + c.boost
    low = (c.g0 + c.surplus_noise * c.surplus_least) / room
    high = (goal.cap_w - fixed_w) / k
    if room <= 0 or low > high:
        return CandidatePoint(-math.inf, 0.0, 0.0, 0.0)
    terms[0, 0] = 1.0
    terms[0, 1] = c.surplus_noise
    terms[0, 2] = c.b0
    terms[0, 3] = c.g0 + c.surplus_noise
    in_q = ScalarGoal(goal.weight, goal.circuit_w + goal.draw * fixed_w, goal.draw * k, goal.price * k, high)
    q, value = best_point(Curve(terms, c.other_floors, 1.0), in_q, low, high)
    return CandidatePoint(value - goal.price * fixed_w, q, (q + c.weakest) * c.boost, 0.0)


@subroutine
def _reaches(c: Candidate, noise: float, x: float) -> float:
    """The b at which the mixed user's best x equals the given one: a root of d·(x − b)² = b·G(b)."""
    d = c.weakest - noise
    slope = c.surplus_noise - noise
    linear = 2 * d * x + c.g0 - c.surplus_noise * c.b0 + noise
    return 2 * d * x * x / (linear + math.sqrt(max(0.0, linear * linear - 4 * (d - slope) * d * x * x)))


@subroutine
def _mixed_at(
    c: Candidate, goal: ScalarGoal, noise: float, part: float, b: float
) -> tuple[CandidatePoint, float, float]:
    """The point at b, its sum rate, and a number with the sign of the objective's slope."""
    d = c.weakest - noise
    g = c.g0 + c.surplus_noise * (b - c.b0)
    root_g = math.sqrt(g + noise * (1 - b))
    root_db = math.sqrt(d * b)
    x = min(1.0, max(1.0 - part, b + b * root_g / root_db))
    q = (g + noise * (1 - x)) / (x - b)
    common = (q + c.weakest) * max(0.0, (1 + c.boost) * x - 1)
    rate = c.other_floors - math.log1p(c.b0 - b) / LN2
    spent = goal.circuit_w + goal.draw * (q + common)
    power_slope = (1 + c.boost) * (root_g + root_db) * ((c.surplus_noise - noise) / root_g + d / root_db)
    cost = goal.weight * goal.draw * rate + goal.price * spent * spent
    slope = goal.weight * spent / (LN2 * (1 + c.b0 - b)) - cost * power_slope
    return CandidatePoint(goal_value(goal, rate, q + common), q, common, 1 - x), rate, slope


@subroutine
def _bisect(c: Candidate, goal: ScalarGoal, noise: float, part: float, low: float, high: float, rising: bool) -> float:
    """The last b that is within the power cap and, if asked, has a rising objective."""
    for _ in range(52):
        b = (low + high) / 2
        point, _, slope = _mixed_at(c, goal, noise, part, b)
        holds = point.private_w + point.common_w <= goal.cap_w and (slope > 0 or not rising)
        low, high = (b, high) if holds else (low, b)
    return low


@subroutine
def best_mixed(c: Candidate, goal: ScalarGoal, noise: float, part: float, to_beat: float) -> CandidatePoint:
    """Search the stretch of b where a user with this σ²/h and floor `part` is strictly mixed.

    On either side of it the user is wholly private or wholly common, which unmixed candidates cover.
    """
    best = CandidatePoint(-math.inf, 0.0, 0.0, 0.0)
    low = c.b0 + c.surplus_least
    high = _reaches(c, noise, 1.0)
    if low < 1 - part:
        low = max(low, _reaches(c, noise, 1 - part))
    if not 0 < low < high < 1:
        return best
    first, _, slope = _mixed_at(c, goal, noise, part, low)
    last, top_rate, _ = _mixed_at(c, goal, noise, part, high)
    least_w = first.private_w + first.common_w
    most_w = last.private_w + last.common_w
    ceiling = goal_value(goal, top_rate, least_w) + max(0.0, -goal.price) * (most_w - least_w)
    if not least_w <= goal.cap_w or ceiling <= to_beat:
        return best
    if not most_w <= goal.cap_w:
        high = _bisect(c, goal, noise, part, low, high, False)
    best = first
    left = low
    step = ((1 + c.b0 - high) / (1 + c.b0 - low)) ** (1 / _CELLS)  # equal steps in the surplus rate
    for cell in range(_CELLS):
        right = high if cell == _CELLS - 1 else min(high, 1 + c.b0 - (1 + c.b0 - left) * step)
        point, _, next_slope = _mixed_at(c, goal, noise, part, right)
        best = point if point.value > best.value else best
        if slope > 0 > next_slope:
            point = _mixed_at(c, goal, noise, part, _bisect(c, goal, noise, part, left, right, True))[0]
            best = point if point.value > best.value else best
        left = right
        slope = next_slope
    return best
