"""Renewing clusters: release those that must go, and list the candidates of their regions."""

import math

from orbitsim.base.arrays import Ints
from orbitsim.base.draws import derive
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.control.claims import need_w
from orbitsim.control.cluster_records import Claims, Clusters, Rules, Shortlist
from orbitsim.control.dispatch import COVERAGE, ENERGY, RATE_FLOOR
from orbitsim.control.visibility import (
    SightRules,
    SkyIndex,
    build_index,
    find_near,
    permitted_slots,
    prefetch_track,
    visible_slots,
)
from orbitsim.link.channel import View, elevation_deg, look
from orbitsim.orbits.vectors import load, unit
from orbitsim.power.battery import Bank, Ledger, in_service, prefetch_ledger, prefetch_records
from orbitsim.power.foresight import spare_wh
from orbitsim.power.records import SAFE_MODE

_LEAST_DRAW_W = 1e-6  # an energy cap under this is rounding: the satellite cannot transmit
_USUAL_PASS_SLOTS = 7  # as many as `visible_slots` usually reads
_ROUNDING = 1e-6  # of a period


@inlined
def reselections(rules: Rules, slot: int) -> int:
    """How many whole periods of `service.reselect` have passed as a slot begins."""
    return math.floor(slot * rules.reselections_a_slot + _ROUNDING)


@inlined
def _lack(bank: Bank, ledger: Ledger, rules: Rules, view: View, satellite: int, region: int, portion: float) -> int:
    """0 if this portion of a satellite can help a region in this slot; otherwise the outage that it would end in."""
    if not in_service(bank, satellite):
        return ENERGY if bank.battery[satellite].out_of_service == SAFE_MODE else COVERAGE
    spec = bank.platform[satellite]
    needed_w = need_w(rules, view, satellite, region) / portion if rules.need_w_km2[region] else 0.0
    if needed_w > spec.max_rf_w:
        return RATE_FLOOR
    least_wh = max(_LEAST_DRAW_W, needed_w / spec.amplifier_efficiency) * bank.slot_h
    return 0 if spare_wh(bank, ledger, satellite, view.slot, rules.horizon * rules.foresees) > least_wh else ENERGY


@inlined
def _prefetch_members(clusters: Clusters, view: View, bank: Bank, ledger: Ledger, region: int) -> None:
    """Of the regions that come next. A satellite's records say how much of the ledger it needs, so they go first."""
    last = len(clusters.member) - 1
    for satellite in clusters.member[min(region + 2, last)]:
        prefetch_records(bank, max(satellite, 0))
        prefetch_track(view.orbits, max(satellite, 0), view.t, 1)
    for satellite in clusters.member[min(region + 1, last)]:
        prefetch_ledger(bank, ledger, max(satellite, 0), view.slot)


@subroutine
def _release(
    clusters: Clusters,
    rules: Rules,
    sight: SightRules | None,
    claims: Claims | None,
    view: View,
    bank: Bank,
    ledger: Ledger,
    out: Ints,
) -> int:
    """Free the clusters that cannot serve this slot, or all in a slot of reselection.

    Their regions go to `out`, and their count is returned. They come in an order drawn afresh each slot, so that
    contention favours none of them.
    """
    orbits = view.orbits
    ground = view.ground
    t = view.t
    slot = view.slot
    count = 0
    key = derive(rules.priority_key, slot)
    may_hold = reselections(rules, slot) == reselections(rules, slot - 1)
    for region in range(len(clusters.member)):
        _prefetch_members(clusters, view, bank, ledger, region)
        holds = may_hold and clusters.member[region, 0] >= 0
        slots = rules.ahead
        for satellite in clusters.member[region]:
            if holds and satellite >= 0:
                if slot >= clusters.until[region]:
                    slots = visible_slots(orbits, ground, rules.sin_mask, satellite, region, t, slots)
                    if sight is not None:
                        slots = permitted_slots(sight, view, satellite, region, slots)
                portion = 1.0
                if claims is not None:
                    portion = claims.weight[region] / claims.total[satellite]
                holds = slots > 0 and _lack(bank, ledger, rules, view, satellite, region, portion) == 0
        if slot >= clusters.until[region]:
            clusters.until[region] = slot + slots
        if holds:
            continue
        for satellite in clusters.member[region]:
            if satellite >= 0:
                clusters.busy[satellite] -= 1
        place = ((derive(key, count) >> 1) & (2**62 - 1)) % (count + 1)  # an inside-out shuffle
        out[count] = out[place]
        out[place] = region
        count += 1
    return count


@inlined
def _prefetch_candidates(clusters: Clusters, rules: Rules, view: View, bank: Bank, ledger: Ledger, near: Ints) -> None:
    for satellite in near:
        if clusters.busy[satellite] < rules.capacity:
            prefetch_records(bank, satellite)
            prefetch_track(view.orbits, satellite, view.t, _USUAL_PASS_SLOTS)
    for satellite in near:
        if clusters.busy[satellite] < rules.capacity:
            prefetch_ledger(bank, ledger, satellite, view.slot)


@subroutine
def _list_candidates(
    clusters: Clusters,
    rules: Rules,
    sight: SightRules | None,
    view: View,
    bank: Bank,
    ledger: Ledger,
    regions: Ints,
    index: SkyIndex,
    shortlist: Shortlist,
) -> int:
    """Fill in the candidates of `regions`, and return their count; -1 if there is too little room."""
    orbits = view.orbits
    ground = view.ground
    t = view.t
    slot = view.slot
    count = 0
    reach = build_index(index, orbits, t, rules.sin_mask)
    for k in range(len(regions)):
        region = regions[k]
        clusters.lack[region] = 0
        clusters.contended[region] = False
        near = index.found[: find_near(index, unit(load(ground.users[region, 0])), reach)]
        _prefetch_candidates(clusters, rules, view, bank, ledger, near)
        for satellite in near:
            taken = clusters.busy[satellite] >= rules.capacity
            if taken and (clusters.contended[region] or count > shortlist.first[k]):
                continue
            slots = visible_slots(orbits, ground, rules.sin_mask, satellite, region, t, 1 if taken else rules.ahead)
            if sight is not None:
                slots = slots and permitted_slots(sight, view, satellite, region, slots)
            if slots == 0:
                continue
            if taken:
                clusters.contended[region] = True
                continue
            lack = _lack(bank, ledger, rules, view, satellite, region, 1.0)
            if lack:
                known = clusters.lack[region]
                clusters.lack[region] = ENERGY if lack == ENERGY or known == ENERGY else max(lack, known)
                continue
            if count == len(shortlist.satellite):
                return -1
            shortlist.range_km[count], sine = look(load(orbits.position_km[satellite, t]), ground.centre[region])
            shortlist.region[count] = region
            shortlist.satellite[count] = satellite
            shortlist.slots[count] = slots
            shortlist.elevation_deg[count] = elevation_deg(sine)
            shortlist.busy[count] = clusters.busy[satellite]
            shortlist.spare_wh[count] = spare_wh(bank, ledger, satellite, slot, rules.horizon)
            shortlist.battery_wh[count] = bank.battery[satellite].level_wh
            count += 1
        shortlist.first[k + 1] = count
    return count


@kernel
def find_renewals(
    clusters: Clusters,
    rules: Rules,
    sight: SightRules | None,
    claims: Claims | None,
    view: View,
    bank: Bank,
    ledger: Ledger,
    index: SkyIndex,
    shortlist: Shortlist,
    regions: Ints,
    released: int,
) -> tuple[int, int]:
    """Release clusters into `regions` and list their candidates, in one call since its records are slow to pass.

    Returns how many there are of each, with -1 candidates if the shortlist is too short. Then call again with a longer
    one, and with the number `released`, which is otherwise 0.
    """
    if not released:
        released = _release(clusters, rules, sight, claims, view, bank, ledger, regions)
    if not released:
        return 0, 0
    return released, _list_candidates(clusters, rules, sight, view, bank, ledger, regions[:released], index, shortlist)
