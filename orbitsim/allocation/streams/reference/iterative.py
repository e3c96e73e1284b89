"""What the two iterative solvers share: one row in matrix form, a feasible start, and the recheck."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.problem import DEMAND, MAX_MIN, StreamAllocation, StreamProblems, objective, take
from orbitsim.allocation.streams.rates import supported_rates
from orbitsim.allocation.streams.solver import completed, solve_streams
from orbitsim.base.arrays import Bools, Floats, Ints

MARGIN_BPS_HZ = 1e-9  # added to each floor above zero, for the solvers' rounding
_TIE_PRICE = 1e-5  # of the utility, for each circuit's worth of draw: among equals, the least power wins


class StreamInstance(NamedTuple):
    """The streams that can be radiated, and their *links*: a stream at one of its decoders.

    Each link of a shared stream has a *portion*, the part of the stream's rate that goes to its user.
    """

    problem: StreamProblems  # of one row
    streams: Ints
    stream_of: Ints  # [link] a place in `streams`
    user_of: Ints  # [link]
    shared: Bools  # [link]
    interferes: Floats  # [link, stream] the part of each other stream that is heard
    own: Floats  # [link] gain over noise
    heard: Floats  # [link, stream] likewise, of the streams that interfere
    from_links: Floats  # [user, link] a user's rate is from_links·link rates + from_portions·portions
    from_portions: Floats  # [user, portion]
    siblings: Floats  # [portion, portion] 1 for portions of one stream
    floor: Floats  # [user] in bit/s/Hz
    want: Floats  # [user] a user's rate is at least level·want
    weight: float  # of a bit/s/Hz
    draw: Floats  # [stream]
    price: Floats  # [stream]
    tie_price: float  # stands in for a member's price of zero
    load: Floats  # [cap, stream] the part of a cap that a watt takes

    def widen(self, power_w: Floats) -> Floats:
        """As the problem's one row of all its streams."""
        wide = np.zeros_like(self.problem.previous_w)
        wide[0, self.streams] = power_w
        return wide

    def user_rates(self, power_w: Floats) -> Floats:
        return supported_rates(self.problem, self.widen(power_w))[0][0]

    def value(self, power_w: Floats) -> float:
        """The objective with the price of ties; −inf where a floor is missed."""
        rate, meets = supported_rates(self.problem, wide := self.widen(power_w))
        unpriced = self.problem._replace(price=np.zeros_like(self.problem.price))
        return float(objective(unpriced, wide, rate)[0] - self.price @ power_w) if meets[0] else -np.inf

    def size(self, power_w: Floats) -> float:
        """Of the objective's two terms, which may cancel."""
        cost = float(self.price @ power_w)
        return abs(self.value(power_w) + cost) + abs(cost) or 1.0

    def within_caps(self, power_w: Floats) -> Floats:
        power_w = np.maximum(np.nan_to_num(power_w), 0.0)
        return power_w / (self.load @ power_w).max(initial=1.0)

    @property
    def fixed(self) -> bool:
        return bool(self.problem.fixed_power_w[0] >= 0)


Method = Callable[[StreamInstance, Floats], tuple[Floats, int]]  # from a start to powers and a status


def instance_of(problem: StreamProblems) -> StreamInstance:
    decoders = problem.decoders[0]
    share = problem.share[0]
    cap_w = problem.power_cap_w[0]
    streams = np.flatnonzero(decoders.any(axis=1) & share.any(axis=0) & ~(share[cap_w <= 0] > 0).any(axis=0))
    present = decoders.any(axis=0)
    decoders = decoders[streams]
    share = share[:, streams]
    stream_of, user_of = np.nonzero(decoders)
    gain = problem.gain[0][user_of][:, streams] / problem.noise_w[0, user_of, None]
    removed = (np.arange(len(streams)) < stream_of[:, None]) & decoders.T[user_of]
    interferes = np.where(removed, problem.sic_residual, 1.0)
    interferes[np.arange(len(stream_of)), stream_of] = 0.0
    shared = decoders.sum(axis=1)[stream_of] > 1
    belongs = np.eye(len(present))[:, user_of]
    floor = problem.min_rate_bps_hz[0] * present
    want = present * float(problem.utility == MAX_MIN)
    if problem.utility == DEMAND:
        want = problem.demand_bps_hz[0] * present
        floor = np.minimum(floor, want)
    weight = float(problem.v[0] * problem.bandwidth_hz[0] / 1e6)
    members = share.any(axis=1)
    draws = share[members] / problem.efficiency[0, members, None]
    price = problem.price[0, members]
    tie = _TIE_PRICE * weight * min(1.0, want.sum()) / max(1.0, problem.circuit_w[0])
    return StreamInstance(
        problem=problem,
        streams=streams,
        stream_of=stream_of,
        user_of=user_of,
        shared=shared,
        interferes=interferes,
        own=gain[np.arange(len(gain)), stream_of],
        heard=gain * interferes,
        from_links=belongs * ~shared,
        from_portions=belongs[:, shared],
        siblings=1.0 * (stream_of[shared, None] == stream_of[shared]),
        floor=floor,
        want=want,
        weight=weight,
        draw=draws.sum(axis=0),
        price=np.where(price == 0, tie, price) @ draws,
        tie_price=tie,
        load=share[members] / cap_w[members, None],
    )


def feasible_start(instance: StreamInstance, least_w: Floats) -> Floats:
    """A feasible point with every stream alive if there is one near, since a stream at zero power may never grow.

    It lies between the cheapest powers and the last slot's, or equal ones that draw as much as the circuits.
    """
    guess_w = instance.problem.previous_w[0, instance.streams]
    if not guess_w.any():
        guess_w = np.full(len(least_w), instance.problem.circuit_w[0] / instance.draw.sum())
    guess_w = np.maximum(guess_w, 1e-3 * guess_w.sum())
    if instance.fixed:
        roomy_w = least_w
        guess_w = guess_w * least_w.sum() / guess_w.sum()
    else:
        roomy_w = instance.within_caps(2 * least_w)
        guess_w = instance.within_caps(guess_w)
    for part in 0.5 ** np.arange(20):
        power_w = (1 - part) * roomy_w + part * guess_w
        if (instance.load @ power_w).max() <= 1 + 1e-14 and instance.value(power_w) > -np.inf:
            return power_w
    return least_w


def solve_each(problems: StreamProblems, method: Method) -> StreamAllocation:
    """Apply a method row by row. The compiled solver settles feasibility, and the total under a fixed power."""
    out = solve_streams(problems._replace(v=np.zeros_like(problems.v), price=np.ones_like(problems.price)))
    for row in np.flatnonzero(out.feasible):
        instance = instance_of(take(problems, np.array([row])))
        if instance.streams.size and problems.fixed_power_w[row] != 0:
            start_w = feasible_start(instance, out.power_w[row, instance.streams])
            out.power_w[row, instance.streams], out.status[row] = method(instance, start_w)
    return completed(problems, out)
