"""The other utilities, and a fixed power, for any scheme that maximises V·EE − price·P.

The sum rate is EE with a denominator of 1. Under `max-min` and `demand` a user needs max(floor, level·want), and the
scheme's least power for those needs makes the objective a function of the level alone.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.problem import (
    DEAF_W,
    Allocation,
    Scheme,
    SlotProblems,
    least_power,
    take,
    total_power_w,
)
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import kernel

_NO_DRAW = 1e-30  # lost when added to 1, yet safe to divide by
_GOLDEN = (math.sqrt(5) - 1) / 2
_GRID = 12
_SECTIONS = 32


def utility_value(problems: SlotProblems, allocation: Allocation, utility: str) -> Floats:
    """V·utility − price·P."""
    rate = allocation.rate_bps_hz
    power_w = total_power_w(allocation)
    counted = rate.min(axis=1, where=~np.isnan(problems.gain), initial=np.inf) if utility == "max-min" else rate.sum(1)
    spent_w = problems.circuit_w + problems.draw * power_w if utility == "ee" else 1.0
    return problems.v * (problems.bandwidth_hz / 1e6 * counted / spent_w) - problems.price * power_w


def floors_within_demand(problems: SlotProblems) -> SlotProblems:
    if problems.demand_bps_hz.shape != problems.gain.shape:
        raise InputError("the `demand` utility needs a demand for every user. Give demand_bps_hz.")
    return problems._replace(min_rate_bps_hz=np.minimum(problems.min_rate_bps_hz, problems.demand_bps_hz))


def fixed_powers_w(problems: SlotProblems, fixed: bool) -> Floats:
    return problems.fixed_power_w if fixed and len(problems.fixed_power_w) else np.full(len(problems.v), np.nan)


def solve_for(problems: SlotProblems, scheme: Scheme, utility: str, fixed: bool) -> Allocation:
    """At a fixed power the price plays no part, and the best EE is the best sum rate."""
    levelled = utility in ("max-min", "demand")
    total_w = fixed_powers_w(problems, fixed)
    aims = np.empty((5, len(total_w)))
    held = np.empty(len(total_w), bool)
    _set_aims(problems, total_w, levelled, utility == "sum-rate", aims, held)
    cap_w, v, price, circuit_w, draw = aims
    problems = problems._replace(power_cap_w=cap_w, v=v, price=price, circuit_w=circuit_w, draw=draw)
    if levelled:
        found = _best_level(floors_within_demand(problems) if utility == "demand" else problems, scheme, utility)
    else:
        found = scheme(problems)
    _fill(found, held, cap_w)
    return found


@kernel
def _set_aims(given: SlotProblems, total_w: Floats, levelled: bool, summed: bool, out: Floats, held: Bools) -> None:
    """Each row's cap, V, price, circuits and draw, and whether it is held at that cap."""
    cap_w = out[0]
    v = out[1]
    price = out[2]
    circuit_w = out[3]
    draw = out[4]
    for row in range(len(held)):
        fixed = not math.isnan(total_w[row])
        held[row] = fixed or (levelled and given.price[row] < 0)  # rewarded power lowers no rate
        cap_w[row] = min(given.power_cap_w[row], total_w[row]) if fixed else given.power_cap_w[row]
        v[row], price[row] = (1.0, 0.0) if held[row] else (given.v[row], given.price[row])
        free = not levelled and (held[row] or summed)
        circuit_w[row], draw[row] = (1.0, _NO_DRAW) if free else (given.circuit_w[row], given.draw[row])


@kernel
def _fill(found: Allocation, rows: Bools, cap_w: Floats) -> None:
    """Raise those feasible rows' powers in proportion to the cap. A row without power gives it to its first user."""
    for row in range(len(rows)):
        if rows[row] and found.feasible[row]:
            private_w = found.private_w[row]
            total_w = found.common_w[row]
            for power_w in private_w:
                total_w += power_w
            if total_w == 0:
                private_w[0] = total_w = 1.0
            found.common_w[row] *= cap_w[row] / total_w
            for user in range(len(private_w)):
                private_w[user] *= cap_w[row] / total_w


class _Levels(NamedTuple):
    problems: SlotProblems
    scheme: Scheme
    want: Floats  # [row, user]
    by_demand: bool

    def take(self, rows: Ints) -> "_Levels":
        return self._replace(problems=take(self.problems, rows), want=self.want[rows])

    def needs(self, level: Floats) -> Floats:
        return np.maximum(self.problems.min_rate_bps_hz, level[:, None] * self.want) * ~np.isnan(self.problems.gain)

    def cheapest(self, level: Floats, cap_w: Floats) -> Allocation:
        return self.scheme(least_power(self.problems)._replace(min_rate_bps_hz=self.needs(level), power_cap_w=cap_w))

    def power_w(self, level: Floats) -> Floats:
        """The least that reaches the level, up to a ceiling well past the cap."""
        ceiling_w = 30 * self.problems.power_cap_w.clip(min=1e-9)
        found = self.cheapest(level, ceiling_w)
        return np.where(found.feasible, total_power_w(found), ceiling_w)

    def gross(self, level: Floats) -> Floats:
        weight = self.problems.v * self.problems.bandwidth_hz / 1e6
        return weight * (self.needs(level).sum(axis=1) if self.by_demand else level)

    def value(self, level: Floats) -> Floats:
        return self.gross(level) - self.problems.price * self.power_w(level)


def _best_level(problems: SlotProblems, scheme: Scheme, utility: str) -> Allocation:
    present = ~np.isnan(problems.gain)
    by_demand = utility == "demand"
    want = np.where(present, problems.demand_bps_hz if by_demand else 1.0, 0.0)
    levels = _Levels(problems, scheme, want, by_demand)
    alone = np.log2(1 + np.maximum(problems.power_cap_w / problems.noise_w, 0.0)[:, None] * problems.gain)
    wanted = np.where(want > 0, want, np.nan)
    high = np.fmin.reduce(alone / wanted, axis=1, initial=1.0 if by_demand else np.inf)
    low = np.fmin.reduce(problems.min_rate_bps_hz / wanted, axis=1, initial=np.inf).clip(max=high)
    level = _highest_within_cap(levels, low, high)
    if (priced := np.flatnonzero((problems.price > 0) & (level > low))).size:
        level[priced] = _best_priced(levels.take(priced), low[priced], level[priced])
    level[(problems.v == 0)] = 0.0
    found = levels.cheapest(level, problems.power_cap_w * (1 + 1e-9))  # the level keeps to the cap, but for rounding
    _fill(found, total_power_w(found) > problems.power_cap_w.clip(min=0), problems.power_cap_w)
    if by_demand:
        found.rate_bps_hz[:] = levels.needs(level) * found.feasible[:, None]
    return found


def _highest_within_cap(levels: _Levels, low: Floats, high: Floats) -> Floats:
    """By the Illinois method on the logarithm of the power. `low` where even that passes the cap."""

    def room(part: _Levels, level: Floats) -> Floats:
        noise_w = part.problems.noise_w / np.fmax.reduce(part.problems.gain, axis=1, initial=1 / DEAF_W)
        cap_w = part.problems.power_cap_w.clip(min=0)
        power_w = part.power_w(level)
        return np.log1p(cap_w / noise_w) - np.log1p(power_w / noise_w)

    below = room(levels, high)
    low = np.where(below >= 0, high, low)
    above = np.zeros_like(low)
    side = np.zeros_like(low)
    rows = np.flatnonzero(below < 0)
    high = high.copy()
    if rows.size:
        above[rows] = room(levels.take(rows), low[rows])
    for iteration in range(100):
        if not (rows := np.flatnonzero((above > 1e-10) & (high - low > 1e-11 * high))).size:
            break
        part = above[rows] / (above[rows] - below[rows]) if iteration % 5 < 4 else 0.5
        middle = low[rows] + (high[rows] - low[rows]) * part
        found = room(levels.take(rows), middle)
        up = rows[fits := found >= 0]
        down = rows[~fits]
        below[up[side[up] > 0]] /= 2
        above[down[side[down] < 0]] /= 2
        low[up] = middle[fits]
        above[up] = found[fits]
        side[up] = 1
        high[down] = middle[~fits]
        below[down] = found[~fits]
        side[down] = -1
    return low


def _best_priced(levels: _Levels, low: Floats, high: Floats) -> Floats:
    """The highest level, if its last step is worth its power four times over; else the best of a grid, refined."""
    near = high - 1e-4 * (high - low)
    cost = levels.problems.price * (levels.power_w(high) - levels.power_w(near))
    level = high.copy()
    rows = np.flatnonzero(4 * cost > levels.gross(high) - levels.gross(near))
    if not rows.size:
        return level
    levels = levels.take(rows)
    grid = np.linspace(low[rows], high[rows], _GRID + 1)
    values = np.array([levels.value(one) for one in grid])
    each = np.arange(len(rows))
    best = values.argmax(axis=0)
    near = grid[np.maximum(best - 1, 0), each]
    far = grid[np.minimum(best + 1, _GRID), each]
    inner = near + (1 - _GOLDEN) * (far - near)
    at_inner = levels.value(inner)
    for _ in range(_SECTIONS):
        other = near + _GOLDEN * (far - near)
        better = (at_other := levels.value(other)) > at_inner
        near, far = np.where(better, inner, other), np.where(better, far, near)
        inner = np.where(better, other, inner)
        at_inner = np.maximum(at_other, at_inner)
    level[rows] = np.where(at_inner > values[best, each], inner, grid[best, each])
    return level
