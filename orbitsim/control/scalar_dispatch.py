"""On the scalar channel: from the members' budgets to each region's powers, or the cause of its outage."""

from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import (
    Allocation,
    Scheme,
    SlotProblems,
    first_breach,
    least_power,
    take,
    total_power_w,
)
from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import kernel
from orbitsim.control.dispatch import COVERAGE, ENERGY, RATE_FLOOR, SERVED, SPENT_W, UNLIMITED_W, Budgets


class Terms(NamedTuple):
    """What each region's members make of its problem. The caps are on total radiated power."""

    circuit_w: Floats
    draw: Floats
    price: Floats
    amplifier_cap_w: Floats
    safe_cap_w: Floats  # amplifiers and energy
    paced_cap_w: Floats  # amplifiers, energy and pacing


@kernel
def gather_terms(member: Ints, shares: Floats, budgets: Budgets, out: Terms) -> bool:
    """The tightest member sets each cap. Returns whether any region's power is fixed."""
    fixed = False
    for region in range(member.shape[0]):
        circuit = draw = price = 0.0
        amplifier = safe = paced = UNLIMITED_W
        for k in range(member.shape[1]):
            if member[region, k] < 0:
                continue
            share = shares[region, k]
            own = share / budgets.efficiency[region, k]
            circuit += budgets.circuit_w[region, k]
            draw += own
            price += budgets.price[region, k] * own
            if share > 0:
                amplifier = min(amplifier, budgets.amplifier_w[region, k] / share)
                safe = min(safe, budgets.safe_w[region, k] / own)
                paced = min(paced, budgets.pace_w[region, k] / own)
        if draw == 0:  # no cluster: any positive cost will do, since nothing may be radiated
            circuit = draw = 1.0
            amplifier = 0.0
        out.circuit_w[region] = circuit
        out.draw[region] = draw
        out.price[region] = price
        out.amplifier_cap_w[region] = amplifier
        out.safe_cap_w[region] = max(0.0, min(amplifier, safe))
        out.paced_cap_w[region] = max(0.0, min(amplifier, safe, paced))
        fixed |= budgets.fixed_w[region] >= 0
    return fixed


def _checked(scheme: Scheme, problems: SlotProblems) -> Allocation:
    out = scheme(problems)
    if scheme is not solve_exact:  # another's arrays may be of any type, or be kept by it
        answer = out
        out = Allocation.empty(problems)
        for field, given in zip(out, answer, strict=True):
            field[...] = given
    if (row := first_breach(problems, out)) >= 0:
        raise InputError(
            f"the scheme broke a rate floor or the power cap of {problems.power_cap_w[row]:g} W, with powers "
            f"{out.common_w[row]:g} and {out.private_w[row]} and rates {out.rate_bps_hz[row]}. "
            "Make it keep to both, or mark the row as not feasible."
        )
    return out


@kernel
def _all_served(feasible: Bools, gain: Floats, safe_cap_w: Floats) -> bool:
    for region in range(len(feasible)):
        if not feasible[region] or safe_cap_w[region] < SPENT_W:
            return False
        for own in gain[region]:
            if own == 0:
                return False
    return True


def serve(scheme: Scheme, arbiter: Scheme, problems: SlotProblems, terms: Terms) -> tuple[Allocation, Ints]:
    """Solve every region under its paced cap, and give each its outage code.

    For a region left unserved, the least power that meets its floors tells the cause: none within the
    amplifiers' limit is a rate-floor outage; more than is safe is an energy outage; and otherwise only
    pacing stood in the way, and that least power is served. The `arbiter` finds it, so that an
    iterative solver that stops short cannot cause an outage.
    """
    allocation = _checked(scheme, problems)
    outage = np.zeros(len(allocation.feasible), np.int64)
    if _all_served(allocation.feasible, problems.gain, terms.safe_cap_w):
        return allocation, outage
    deaf = problems.gain == 0
    spent = terms.safe_cap_w < SPENT_W  # a region without a cluster is spent too
    outage[~allocation.feasible] = RATE_FLOOR
    rows = np.flatnonzero(~allocation.feasible & (terms.paced_cap_w < terms.amplifier_cap_w))
    if rows.size:
        retry = least_power(take(problems, rows))
        cap_w = np.fmin(terms.amplifier_cap_w[rows], retry.fixed_power_w)
        retry = retry._replace(power_cap_w=cap_w, fixed_power_w=np.full(len(rows), np.nan))
        cheapest = _checked(arbiter, retry)
        safe = total_power_w(cheapest) <= terms.safe_cap_w[rows]
        outage[rows] = np.where(cheapest.feasible, np.where(safe, SERVED, ENERGY), RATE_FLOOR)
        for field, found in zip(allocation, cheapest, strict=True):
            field[rows] = found
    outage[spent & (outage == SERVED)] = ENERGY  # silence meets floors of zero, but it is not service
    outage[(~allocation.feasible & deaf.any(axis=1)) | ~(problems.gain > 0).any(axis=1)] = COVERAGE
    for field in (allocation.feasible, allocation.common_w, allocation.private_w, allocation.rate_bps_hz):
        field[outage != SERVED] = 0
    return allocation, outage
