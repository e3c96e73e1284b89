"""The best power along one family of allocations.

The family's sum rate is S(x) = base + scale·Σ log2((u·x + v)/(b·x + n)), with S' > 0 > S'' and S''' > 0.
With D = circuit + draw·x, the objective's slope has the sign of φ = weight·(S'D − draw·S) − price·D², and
φ' = D·(weight·S'' − 2·price·draw). So φ falls and then, only if the price is negative, rises: there is at
most one interior peak, at the first zero of φ.
"""

import math
from typing import NamedTuple

from orbitsim.allocation.scalar.problem import ScalarGoal, goal_value
from orbitsim.allocation.scalar.rates import LN2
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine

INTERFERENCE = 2  # the column of b among a curve's terms
NOISE = 3  # and of n
_TOLERANCE = 1e-6  # on x; the objective's error is its square


class Curve(NamedTuple):
    terms: Floats  # [term, 4] u, v, b, n
    base: float
    scale: float


@subroutine
def set_term(terms: Floats, k: int, signal: float, interference: float, noise_w: float) -> None:
    """The term of a stream whose SINR is signal·x / (interference·x + noise)."""
    terms[k, 0] = signal + interference
    terms[k, 1] = noise_w
    terms[k, 2] = interference
    terms[k, 3] = noise_w


@subroutine
def _evaluate(curve: Curve, goal: ScalarGoal, x: float) -> tuple[float, float, float]:
    """The objective, φ and φ'."""
    ratio = 1.0
    logs = 0.0
    slope = 0.0
    curvature = 0.0
    for k in range(len(curve.terms)):
        u = curve.terms[k, 0]
        v = curve.terms[k, 1]
        b = curve.terms[k, 2]
        n = curve.terms[k, 3]
        top = u * x + v
        bottom = b * x + n
        inverse = 1.0 / (top * bottom)
        rise = (u * n - v * b) * inverse
        ratio = ratio * top * top * inverse
        slope += rise
        curvature -= rise * (u * bottom + b * top) * inverse
        if ratio > 1e200:
            logs += math.log(ratio)
            ratio = 1.0
    scale = curve.scale / LN2
    spent = goal.circuit_w + goal.draw * x
    rate = curve.base + scale * (logs + math.log(ratio))
    phi = goal.weight * (scale * slope * spent - goal.draw * rate) - goal.price * spent * spent
    return goal_value(goal, rate, x), phi, spent * (goal.weight * scale * curvature - 2 * goal.price * goal.draw)


@subroutine
def _between(low: float, high: float) -> float:
    """A midpoint that halves wide brackets by their ratio."""
    return math.sqrt(max(low, 1e-4 * high) * high)


@subroutine
def best_point(curve: Curve, goal: ScalarGoal, low: float, high: float) -> tuple[float, float]:
    """The x in [low, high] with the highest objective, and that objective."""
    at_low, phi_low, _ = _evaluate(curve, goal, low)
    if phi_low <= 0 and goal.price >= 0:
        return low, at_low
    at_high, phi_high, phi_slope = _evaluate(curve, goal, high)
    best = (high, at_high) if at_high > at_low else (low, at_low)
    if phi_low <= 0:
        return best
    left = low
    while phi_high >= 0:  # φ may still dip under zero: close in on its minimum
        if phi_slope <= 0 or high - left <= 1e-4 * high:
            return best
        x = _between(left, high)
        _, phi, slope = _evaluate(curve, goal, x)
        if phi < 0 or slope > 0:
            high = x
            phi_high = phi
        else:
            left = x
    x = goal.circuit_w / goal.draw  # EE peaks near where the radio draws as much as the circuits
    for _ in range(200):
        x = x if left < x < high else _between(left, high)
        value, phi, slope = _evaluate(curve, goal, x)
        best = (x, value) if value > best[1] else best
        left, high = (x, high) if phi > 0 else (left, x)
        if abs(phi) <= -_TOLERANCE * x * slope or high - left <= 1e-12 * high:
            break
        x -= phi / slope
    return best
