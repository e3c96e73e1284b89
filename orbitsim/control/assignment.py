"""Handing the candidates out to the renewing regions, by score."""

import math

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import inlined, kernel
from orbitsim.control.claims import add_claim
from orbitsim.control.cluster_records import Claims, Clusters, Renewal, Rules, Shortlist


@inlined
def _has_room(
    clusters: Clusters, rules: Rules, claims: Claims | None, region: int, shortlist: Shortlist, entry: int
) -> bool:
    """With claims, the satellite must also leave each of its regions, and this one, a portion that can help."""
    satellite = shortlist.satellite[entry]
    if claims is not None:
        weight = claims.weight[region]
        need_w = rules.need_w_km2[region] * shortlist.range_km[entry] ** 2
        if (
            max(claims.need_per_weight[satellite], need_w / weight) * (claims.total[satellite] + weight)
            > claims.room_w[satellite]
        ):
            return False
    return clusters.busy[satellite] < rules.capacity


@inlined
def _choose(
    clusters: Clusters, rules: Rules, claims: Claims | None, region: int, shortlist: Shortlist, k: int, score: Floats
) -> int:
    """Fill a region's row from its shortlist, the kth run. Returns the slots for which all members stay in view."""
    row = clusters.member[region]
    slots = 0
    for member in range(len(row)):
        best = -1
        highest = -math.inf
        for entry in range(shortlist.first[k], shortlist.first[k + 1]):
            if score[entry] > highest and _has_room(clusters, rules, claims, region, shortlist, entry):
                best = entry
                highest = score[entry]
        if best < 0:
            break
        row[member] = shortlist.satellite[best]
        score[best] = -math.inf
        clusters.busy[row[member]] += 1
        if claims is not None:
            add_claim(claims, row[member], region, rules.need_w_km2[region] * shortlist.range_km[best] ** 2)
        slots = min(slots, shortlist.slots[best]) if member else shortlist.slots[best]
    return slots


@kernel
def assign(
    clusters: Clusters,
    rules: Rules,
    claims: Claims | None,
    renewal: Renewal,
    shortlist: Shortlist,
    score: Floats,
    slot: int,
) -> int:
    """Each waiting region in turn takes its best candidates that have room. A score of −inf is never taken.

    Returns the number of regions that still wait, for fresh scores.
    """
    left = 0
    for k in range(len(renewal.region)):
        region = renewal.region[k]
        stale = False
        has_room = False
        for entry in range(shortlist.first[k], shortlist.first[k + 1]):
            stale |= clusters.busy[shortlist.satellite[entry]] != shortlist.busy[entry]
            has_room |= _has_room(clusters, rules, claims, region, shortlist, entry)
        if not renewal.waiting[k] or (stale and rules.rescores):
            left += renewal.waiting[k]
            continue
        row = clusters.member[region]
        renewal.waiting[k] = False
        for member in range(len(row)):
            renewal.before[member] = row[member]
            row[member] = -1
        clusters.until[region] = slot + _choose(clusters, rules, claims, region, shortlist, k, score)
        for satellite in row:
            joined = satellite >= 0 and renewal.before[0] >= 0
            for earlier in renewal.before:
                joined &= earlier != satellite
            clusters.handovers[region] += joined
        clusters.lack[region] *= row[0] < 0
        any_taken = clusters.contended[region] or shortlist.first[k + 1] > shortlist.first[k]
        clusters.contended[region] = any_taken and not has_room and clusters.lack[region] == 0
    return left
