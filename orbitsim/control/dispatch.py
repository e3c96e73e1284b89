"""From the members' batteries and a policy's decision to each region's powers and each member's load."""

from typing import NamedTuple

import numpy as np

from orbitsim.allocation.problem import (
    Allocation,
    Scheme,
    SlotProblems,
    first_breach,
    least_power,
    take,
    total_power_w,
)
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import kernel
from orbitsim.control.handover import Clusters
from orbitsim.power.battery import Bank, Ledger, energy_cap_w

SERVED, COVERAGE, ENERGY, RATE_FLOOR = range(4)
OUTAGE_CAUSES = {"coverage": COVERAGE, "energy": ENERGY, "rate_floor": RATE_FLOOR}
UNLIMITED_W = 1e9
_ROUNDING_W = 1e-9


class Terms(NamedTuple):
    """What each region's members make of its problem. The caps are on total radiated power."""

    circuit_w: Floats
    draw: Floats
    price: Floats
    amplifier_cap_w: Floats
    safe_cap_w: Floats  # amplifiers and energy
    paced_cap_w: Floats  # amplifiers, energy and pacing


@kernel
def gather_terms(clusters: Clusters, bank: Bank, ledger: Ledger, slot: int, decision: Floats, out: Terms) -> None:
    """`decision` is [queue, floor, pace] for the members in row order. The tightest member sets each cap."""
    k = 0
    for region in range(len(clusters.member)):
        circuit = draw = price = 0.0
        amplifier = safe = paced = UNLIMITED_W
        for member in range(clusters.member.shape[1]):
            satellite, share = clusters.member[region, member], clusters.share[region, member]
            if satellite < 0:
                continue
            spec = bank.platform[satellite]
            own = share / spec.amplifier_efficiency
            circuit, draw = circuit + spec.circuit_w, draw + own
            price += bank.slot_h * decision[0, k] * own
            if share > 0:
                floor = max(spec.floor_wh, decision[1, k])
                amplifier = min(amplifier, spec.max_rf_w / share)
                safe = min(safe, energy_cap_w(bank, ledger, satellite, slot, floor) / own)
                paced = min(paced, decision[2, k] / own)
            k += 1
        if draw == 0:  # no cluster: any positive cost will do, since nothing may be radiated
            circuit, draw, amplifier = 1.0, 1.0, 0.0
        out.circuit_w[region], out.draw[region], out.price[region] = circuit, draw, price
        out.amplifier_cap_w[region] = amplifier
        out.safe_cap_w[region] = max(0.0, min(amplifier, safe))
        out.paced_cap_w[region] = max(0.0, min(amplifier, safe, paced))


def _checked(scheme: Scheme, problems: SlotProblems) -> Allocation:
    out, answer = Allocation.empty(problems), scheme(problems)
    for field, given in zip(out, answer, strict=True):
        field[...] = given
    if (row := first_breach(problems, out)) >= 0:
        raise InputError(
            f"the scheme broke a rate floor or the power cap of {problems.power_cap_w[row]:g} W, with powers "
            f"{out.common_w[row]:g} and {out.private_w[row]} and rates {out.rate_bps_hz[row]}. "
            "Make it keep to both, or mark the row as not feasible."
        )
    return out


def allocate(
    scheme: Scheme, arbiter: Scheme, problems: SlotProblems, terms: Terms, clusters: Clusters
) -> tuple[Allocation, Ints]:
    """Solve every region under its paced cap, and give each its outage code.

    For a region left unserved, the least power that meets its floors tells the cause: none within the
    amplifiers' limit is a rate-floor outage; more than is safe is an energy outage; and otherwise only
    pacing stood in the way, and that least power is served. The `arbiter` finds it, so that an
    iterative solver that stops short cannot cause an outage.
    """
    allocation = _checked(scheme, problems)
    outage = np.zeros(len(allocation.feasible), np.int64)
    deaf, spent = problems.gain == 0, terms.safe_cap_w < _ROUNDING_W  # a region without a cluster is spent too
    if allocation.feasible.all() and not (deaf.any() or spent.any()):
        return allocation, outage
    outage[~allocation.feasible] = RATE_FLOOR
    rows = np.flatnonzero(~allocation.feasible & (terms.paced_cap_w < terms.amplifier_cap_w))
    if rows.size:
        retry = least_power(take(problems, rows))._replace(power_cap_w=terms.amplifier_cap_w[rows])
        cheapest = _checked(arbiter, retry)
        safe = total_power_w(cheapest) <= terms.safe_cap_w[rows]
        outage[rows] = np.where(cheapest.feasible, np.where(safe, SERVED, ENERGY), RATE_FLOOR)
        for field, found in zip(allocation, cheapest, strict=True):
            field[rows] = found
    outage[spent & (outage == SERVED)] = ENERGY  # silence meets floors of zero, but it is not service
    outage[(~allocation.feasible & deaf.any(axis=1)) | ~(problems.gain > 0).any(axis=1)] = COVERAGE
    empty = (clusters.member < 0).all(axis=1)
    outage[empty] = np.where(clusters.starved[empty], ENERGY, COVERAGE)
    for field in allocation[:-1]:
        field[outage != SERVED] = 0
    return allocation, outage


@kernel
def hand_out(clusters: Clusters, bank: Bank, ledger: Ledger, slot: int, power_w: Floats) -> None:
    """Each member's radio draws e = ξ·P/η in this slot."""
    for region in range(len(clusters.member)):
        for member in range(clusters.member.shape[1]):
            satellite = clusters.member[region, member]
            if satellite >= 0:
                own = clusters.share[region, member] / bank.platform[satellite].amplifier_efficiency
                ledger.radio_w[satellite, slot - ledger.first_slot] = own * power_w[region]
