"""Keeping a shared satellite from taking more regions than it can help."""

from orbitsim.base.arrays import Bools, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.control.cluster_records import Claims, Rules
from orbitsim.link.channel import View, look
from orbitsim.orbits.vectors import load
from orbitsim.power.battery import Bank, Ledger
from orbitsim.power.foresight import spare_wh


@inlined
def need_w(rules: Rules, view: View, satellite: int, region: int) -> float:
    """What a member must radiate, at the least, for a region's floors."""
    range_km = look(load(view.orbits.position_km[satellite, view.t]), view.ground.centre[region])[0]
    return rules.need_w_km2[region] * range_km**2


@inlined
def add_claim(claims: Claims, satellite: int, region: int, needed_w: float) -> None:
    claims.total[satellite] += claims.weight[region]
    claims.need_per_weight[satellite] = max(claims.need_per_weight[satellite], needed_w / claims.weight[region])


@kernel
def tally_claims(rules: Rules, view: View, holds: Bools, claims: Claims) -> None:
    """Of the regions that hold their clusters."""
    for satellite in range(len(claims.total)):
        claims.total[satellite] = claims.need_per_weight[satellite] = 0.0
    for region in range(len(holds)):
        for satellite in view.member[region]:
            if holds[region] and satellite >= 0:
                add_claim(claims, satellite, region, need_w(rules, view, satellite, region))


@kernel
def find_room(rules: Rules, bank: Bank, ledger: Ledger, slot: int, satellites: Ints, claims: Claims) -> None:
    for satellite in satellites:
        spec = bank.platform[satellite]
        draw_w = spare_wh(bank, ledger, satellite, slot, rules.horizon * rules.foresees) / bank.slot_h
        claims.room_w[satellite] = min(spec.max_rf_w, spec.amplifier_efficiency * draw_w)
