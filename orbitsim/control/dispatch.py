"""From the members' batteries and a policy's decision to what each may spend, and back to its load."""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.power.battery import Bank, Ledger, known_cap_w

SERVED, COVERAGE, ENERGY, RATE_FLOOR = range(4)
OUTAGE_CAUSES = {"coverage": COVERAGE, "energy": ENERGY, "rate_floor": RATE_FLOOR}
UNLIMITED_W = 1e9
SPENT_W = 1e-9  # a cap on radiated power under this is rounding
LEAST_DEMAND_MBPS = 1e-3  # a region that asks for nothing keeps a sliver of its satellites


class Decided(NamedTuple):
    """A policy's decision, and the portion of each satellite that a region has, [region, member]."""

    portion: Floats
    queue_wh: Floats
    floor_wh: Floats
    pace_w: Floats
    power_w: Floats  # [region]

    @classmethod
    def blank(cls, ones: Floats) -> "Decided":
        """Whole portions, and room for the rest."""
        return cls(ones.copy(), np.empty(ones.shape), np.empty(ones.shape), np.empty(ones.shape), np.empty(len(ones)))


class Budgets(NamedTuple):
    """What each member can give its region in one slot, and at what price, [region, member]."""

    circuit_w: Floats
    efficiency: Floats  # η
    price: Floats  # Δ·Z, for each watt drawn
    amplifier_w: Floats  # the most that it may radiate
    safe_w: Floats  # the most that it may draw: e_max, which may be negative
    pace_w: Floats  # the draw that only rate floors may pass
    fixed_w: Floats  # [region] what the cluster must radiate, as far as its caps allow; NaN leaves it free

    @classmethod
    def like(cls, ones: Floats, fixed_w: Floats) -> "Budgets":
        return cls(ones.copy(), ones.copy(), ones.copy(), ones.copy(), ones.copy(), ones.copy(), fixed_w)

    def with_free_energy(self) -> "Budgets":
        unlimited = np.full_like(self.price, np.inf)
        return self._replace(price=np.zeros_like(self.price), safe_w=unlimited, pace_w=unlimited)


@kernel
def is_sound(member: Ints, decided: Decided) -> bool:
    """Whether a decision is made of usable numbers. An infinite power becomes as much as the caps allow."""
    sound = True
    for region in range(member.shape[0]):
        sound &= not decided.power_w[region] < 0
        if decided.power_w[region] > UNLIMITED_W:
            decided.power_w[region] = UNLIMITED_W
        for k in range(member.shape[1]):
            if member[region, k] >= 0:
                sound &= math.isfinite(decided.queue_wh[region, k])
                sound &= not (math.isnan(decided.floor_wh[region, k]) or math.isnan(decided.pace_w[region, k]))
    return sound


@kernel
def divide(member: Ints, demand_mbps: Floats, total: Floats, out: Floats) -> None:
    """Each region's portion of its members: by demand, or equal without any. `total` is [satellite] scratch."""
    for satellite in range(len(total)):
        total[satellite] = 0.0
    for region in range(len(member)):
        for satellite in member[region]:
            if satellite >= 0:
                total[satellite] += max(demand_mbps[region], LEAST_DEMAND_MBPS)
    for region in range(member.shape[0]):
        for k in range(member.shape[1]):
            if member[region, k] >= 0:
                out[region, k] = max(demand_mbps[region], LEAST_DEMAND_MBPS) / total[member[region, k]]


@kernel
def set_budgets(member: Ints, bank: Bank, ledger: Ledger, decided: Decided, out: Budgets) -> None:
    """The members' levels must have been read for this slot. Entries of absent members are left as they are."""
    for region in range(member.shape[0]):
        for k in range(member.shape[1]):
            satellite = member[region, k]
            if satellite < 0:
                continue
            spec = bank.platform[satellite]
            portion = decided.portion[region, k]
            floor_wh = max(spec.floor_wh, decided.floor_wh[region, k])
            out.circuit_w[region, k] = portion * spec.circuit_w
            out.efficiency[region, k] = spec.amplifier_efficiency
            out.price[region, k] = bank.slot_h * decided.queue_wh[region, k]
            out.amplifier_w[region, k] = portion * spec.max_rf_w
            out.pace_w[region, k] = portion * decided.pace_w[region, k]
            out.safe_w[region, k] = portion * known_cap_w(bank, ledger, satellite, floor_wh)


@kernel
def hand_out(member: Ints, draw_w: Floats, booked_w: Floats, t: int) -> None:
    """Add what each member draws, [region, member], to column `t` of a series of the ledger."""
    for region in range(member.shape[0]):
        for k in range(member.shape[1]):
            if member[region, k] >= 0:
                booked_w[member[region, k], t] += draw_w[region, k]
