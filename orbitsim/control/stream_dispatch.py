"""With beams: from the members' budgets to each stream's power, or the cause of a region's outage."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, StreamAllocation, StreamProblems, take
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.control.dispatch import COVERAGE, ENERGY, RATE_FLOOR, SERVED, SPENT_W, UNLIMITED_W, Budgets

Solver = Callable[[StreamProblems], tuple[StreamAllocation, Floats | None]]
"""Also gives each user's share of the time, where users take turns."""

_STEP = 1.5
_STEPS = 80  # of the search for the expected power


class Caps(NamedTuple):
    """On what each member radiates for its region, [region, member]. Pacing sets the problem's own, lowest cap."""

    amplifier_w: Floats
    safe_w: Floats  # the amplifier and the energy


class Served(NamedTuple):
    allocation: StreamAllocation
    time_share: Floats | None
    outage: Ints


@kernel
def pose(member: Ints, budgets: Budgets, caps: Caps, out: StreamProblems) -> None:
    """Fill in what the budgets decide of each region's problem."""
    for region in range(member.shape[0]):
        circuit_w = 0.0
        for k in range(member.shape[1]):
            present = member[region, k] >= 0
            efficiency = budgets.efficiency[region, k]
            amplifier_w = min(UNLIMITED_W, budgets.amplifier_w[region, k]) if present else 0.0
            safe_w = max(0.0, min(amplifier_w, efficiency * budgets.safe_w[region, k]))
            caps.amplifier_w[region, k] = amplifier_w
            caps.safe_w[region, k] = safe_w
            out.power_cap_w[region, k] = max(0.0, min(safe_w, efficiency * budgets.pace_w[region, k]))
            out.efficiency[region, k] = efficiency if present else 1.0
            out.price[region, k] = budgets.price[region, k] if present else 0.0
            circuit_w += budgets.circuit_w[region, k] if present else 0.0
        out.circuit_w[region] = circuit_w or 1.0
        out.fixed_power_w[region] = budgets.fixed_w[region]


@kernel
def expect_power(
    problems: StreamProblems, share: Floats, strength: Floats, admitted: Bools, rows: Ints, out: Floats
) -> None:
    """The total power that would be best if beams did not overlap, and all users had the mean `strength` over noise.

    It is the same for every scheme, so that in one state they all get the same private beams.
    """
    for region in rows:
        users = 0
        snr = 0.0
        floors = 0.0
        demand = 0.0
        for user in range(admitted.shape[1]):
            if admitted[region, user]:
                users = users + 1
                snr = snr + strength[region, user]
                floors = floors + problems.min_rate_bps_hz[region, user]
                demand = demand + problems.demand_bps_hz[region, user]
        power = UNLIMITED_W
        draw = 0.0
        price = 0.0
        for k in range(share.shape[1]):
            if share[region, k] > 0:
                own = share[region, k] / problems.efficiency[region, k]
                power = min(power, problems.power_cap_w[region, k] / share[region, k])
                draw = draw + own
                price = price + own * problems.price[region, k]
        snr = snr / users**2
        best = -math.inf
        fixed = not math.isnan(problems.fixed_power_w[region])
        least = math.expm1(math.log(2.0) * floors / users) / snr if snr > 0 else 0.0
        out[region] = power = min(power, problems.fixed_power_w[region]) if fixed else max(power, least)
        for _ in range(0 if fixed else _STEPS):
            rate = users * math.log2(1.0 + power * snr)
            rate = (
                min(rate, demand)
                if problems.utility == DEMAND
                else rate / users
                if problems.utility == MAX_MIN
                else rate
            )
            spent_w = problems.circuit_w[region] + draw * power if problems.utility == EE else 1.0
            value = problems.v[region] * problems.bandwidth_hz[region] / 1e6 * rate / spent_w - price * power
            if power < least or (value < best and price >= 0):
                break
            if value >= best:
                out[region] = power
                best = value
            power /= _STEP


def _cheapest(arbiter: Solver, problems: StreamProblems, cap_w: Floats) -> tuple[StreamAllocation, Floats | None]:
    """The least draw that meets the floors within these caps, and within any fixed power."""
    free = np.full_like(problems.v, np.nan)
    found, time_share = arbiter(
        problems._replace(v=np.zeros_like(free), price=np.ones_like(cap_w), power_cap_w=cap_w, fixed_power_w=free)
    )
    found.feasible[found.power_w.sum(axis=1) > problems.fixed_power_w] = False
    return found, time_share


@kernel
def _mark_spent_and_deaf(problems: StreamProblems, caps: Caps, feasible: Bools, outage: Ints) -> None:
    """Silence meets floors of zero, but it is not service. Nor is a user who hears nothing short of power."""
    regions, users, streams = problems.gain.shape
    for region in range(regions):
        for member in range(problems.share.shape[1]):
            if caps.safe_w[region, member] < SPENT_W and caps.amplifier_w[region, member] > 0:
                for share in problems.share[region, member]:
                    if share != 0 and outage[region] == SERVED:
                        outage[region] = ENERGY
        any_hears = any_is_deaf = False
        for user in range(users):
            is_present = hears = False
            for stream in range(streams):
                is_present |= problems.decoders[region, stream, user]
                hears |= problems.gain[region, user, stream] > 0
            any_hears |= is_present and hears
            any_is_deaf |= is_present and not hears
        if not any_hears or (any_is_deaf and not feasible[region]):
            outage[region] = COVERAGE


def serve_streams(solver: Solver, arbiter: Solver, problems: StreamProblems, caps: Caps) -> Served:
    """Solve every region under its paced caps, and give each its outage code, as on the scalar channel."""
    allocation, time_share = solver(problems)
    outage = np.where(allocation.feasible, SERVED, RATE_FLOOR)
    if (rows := np.flatnonzero(~allocation.feasible & (problems.power_cap_w < caps.safe_w).any(axis=1))).size:
        unpaced, times = _cheapest(arbiter, take(problems, rows), caps.safe_w[rows])
        for whole, found in zip(allocation, unpaced, strict=True):
            np.asarray(whole)[rows] = found
        if time_share is not None:
            time_share[rows] = times
        outage[rows[unpaced.feasible]] = SERVED
    if (rows := np.flatnonzero(~allocation.feasible & (caps.safe_w < caps.amplifier_w).any(axis=1))).size:
        outage[rows[_cheapest(arbiter, take(problems, rows), caps.amplifier_w[rows])[0].feasible]] = ENERGY
    _mark_spent_and_deaf(problems, caps, allocation.feasible, outage)
    for field in (allocation.power_w, allocation.rate_bps_hz, time_share):
        if field is not None:
            field[outage != SERVED] = 0.0
    return Served(allocation, time_share, outage)
