"""The direct reference: SLSQP with analytic gradients, over the powers, the portions and the level."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from orbitsim.allocation.scalar.problem import FAILED, ITERATION_LIMIT, SOLVED
from orbitsim.allocation.scalar.rates import LN2
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN
from orbitsim.allocation.streams.reference.iterative import MARGIN_BPS_HZ, StreamInstance
from orbitsim.base.arrays import Floats

_MAX_ITERATIONS = 200
_ATTEMPTS = 4
_CONVERGED = 0  # scipy's exit codes
_STALLED = 8


class RatesAndCosts(NamedTuple):
    """What follows from the free variables, which are powers or beams. Each `*_rise` is a derivative by them."""

    rate: Floats  # [link] in bit/s/Hz
    rate_gradient: Floats
    draw_w: float
    draw_gradient: Floats
    cost: float
    cost_gradient: Floats
    room: Floats  # [limit] must not be negative
    room_gradient: Floats


def slsqp(instance: StreamInstance, start_w: Floats) -> tuple[Floats, int]:
    """Where SLSQP stops without converging, it starts again from there with fresh scaling."""
    best_w = start_w
    best = instance.value(start_w)
    status = FAILED
    for _ in range(_ATTEMPTS):
        size = instance.size(best_w)
        start_w, code = one_start(instance, start_w, size, best_w.sum())
        rise = instance.value(start_w) - best
        if rise >= -1e-9 * size and (not instance.fixed or abs(start_w.sum() - best_w.sum()) <= 1e-9 * best_w.sum()):
            best_w = start_w
            best = best + rise
            status = ITERATION_LIMIT
            if code == _CONVERGED or (code == _STALLED and rise <= 1e-9 * size):
                return best_w, SOLVED
    return best_w, status


def one_start(instance: StreamInstance, start_w: Floats, size: float, total_w: float) -> tuple[Floats, int]:
    """The powers where one run ends, and scipy's exit code. `total_w` is the unit, and the total if that is fixed."""
    unit_w = total_w or 1.0
    heard = instance.heard * unit_w
    received = heard + np.eye(len(start_w))[instance.stream_of] * (instance.own * unit_w)[:, None]
    draw = instance.draw * unit_w
    price = instance.price * unit_w
    limit = np.ones(len(instance.load))
    load = instance.load * unit_w

    def evaluate(x: Floats) -> RatesAndCosts:
        whole = 1 + received @ x
        noise = 1 + heard @ x
        rate = np.log2(whole / noise)
        rise = (received / whole[:, None] - heard / noise[:, None]) / LN2
        return RatesAndCosts(
            rate=rate,
            rate_gradient=rise,
            draw_w=float(draw @ x),
            draw_gradient=draw,
            cost=float(price @ x),
            cost_gradient=price,
            room=limit - load @ x,
            room_gradient=-load,
        )

    total = (lambda x: (x.sum() - 1, np.ones_like(x))) if instance.fixed else None
    found, code = maximise(instance, evaluate, start_w / unit_w, size, least=0.0, total=total)
    return instance.within_caps(found * unit_w), code


def maximise(
    instance: StreamInstance,
    evaluate: Callable[[Floats], RatesAndCosts],
    start: Floats,
    size: float,
    *,
    least: float | None = None,
    total: Callable[[Floats], tuple[float, Floats]] | None = None,
) -> tuple[Floats, int]:
    """The free variables at a peak, and scipy's exit code. Each is at least `least`, and `total` is held at zero."""
    utility = instance.problem.utility
    free = len(start)
    wanting = instance.want > 0
    levelled = int(utility >= MAX_MIN and wanting.any())

    # The rates' constraints are by_rate·(link rates) + by_rest·(portions and level) ≥ floor.
    shared = np.eye(len(instance.own))[instance.shared]
    by_rate = np.vstack([shared, instance.from_links, instance.from_links[wanting]])
    by_rest = np.vstack([-instance.siblings, instance.from_portions, instance.from_portions[wanting]])
    floor = np.r_[np.zeros(len(shared)), instance.floor + MARGIN_BPS_HZ * (instance.floor > 0), np.zeros(wanting.sum())]
    rate_counts = instance.from_links.sum(axis=0)
    rest_counts = np.ones(len(shared))
    if levelled:
        by_rest = np.c_[by_rest, np.r_[np.zeros(len(floor) - wanting.sum()), -instance.want[wanting]]]
        rest_counts = np.r_[0 * rest_counts, instance.want.sum() if utility == DEMAND else 1.0]
    if utility >= MAX_MIN:
        rate_counts = 0 * rate_counts
        rest_counts = levelled * rest_counts
    latest: dict[bytes, RatesAndCosts] = {}

    def at(x: Floats) -> RatesAndCosts:
        if (key := x.tobytes()) not in latest:
            latest.clear()
            latest[key] = evaluate(x[:free])
        return latest[key]

    def loss(x: Floats) -> tuple[float, Floats]:
        now = at(x)
        spent_w = instance.problem.circuit_w[0] + now.draw_w if utility == EE else 1.0
        worth = instance.weight / spent_w
        gross = worth * (rate_counts @ now.rate + rest_counts @ x[free:])
        rise = (
            worth * rate_counts @ now.rate_gradient
            - now.cost_gradient
            - (utility == EE) * gross / spent_w * now.draw_gradient
        )
        return (now.cost - gross) / size, np.concatenate([rise, worth * rest_counts]) / -size

    def slack(x: Floats) -> Floats:
        now = at(x)
        return np.concatenate([by_rate @ now.rate + by_rest @ x[free:] - floor, now.room])

    def slack_gradient(x: Floats) -> Floats:
        now = at(x)
        rise = np.zeros((len(floor) + len(now.room), len(x)))
        rise[: len(floor), :free] = by_rate @ now.rate_gradient
        rise[: len(floor), free:] = by_rest
        rise[len(floor) :, :free] = now.room_gradient
        return rise

    constraints = [{"type": "ineq", "fun": slack, "jac": slack_gradient}]
    if total:
        constraints.append(
            {
                "type": "eq",
                "fun": lambda x: total(x[:free])[0],
                "jac": lambda x: np.r_[total(x[:free])[1], np.zeros(len(x) - free)],
            }
        )
    carried = np.where(instance.siblings > 0, evaluate(start).rate[instance.shared], np.inf).min(axis=1, initial=np.inf)
    found = minimize(
        loss,
        np.r_[start, carried / instance.siblings.sum(axis=1), np.zeros(levelled)],
        jac=True,
        method="SLSQP",
        bounds=[(least, None)] * free + [(0, None)] * len(shared) + [(0, 1 if utility == DEMAND else None)] * levelled,
        constraints=constraints,
        options={"ftol": 1e-10, "maxiter": _MAX_ITERATIONS},
    )
    return np.nan_to_num(found.x[:free]), found.status
