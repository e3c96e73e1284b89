"""Offline power shares: ξ_i = E[β ρ |aᴴv|²] over its sum across the cluster.

The expectation runs over design points and time. Mean shadowing is the same on every link and cancels.
"""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import DESIGN, derive
from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.channel import Ground, Optics, Orbits, Path, Radio, View, anchor_of, impairment, look
from orbitsim.orbits.vectors import dot, load, minus


class Design(NamedTuple):
    """Weighted points that stand for each region's distribution of terminals."""

    first: Ints  # [region + 1]
    sites: Floats  # [6, point], so that a loop over points is vectorised
    weight: Floats  # [point]
    replicate: int  # keys the pointing errors that the expectation averages over
    terms: Floats  # [point of one region] scratch

    @classmethod
    def of(cls, first: Ints, sites: Floats, weight: Floats, replicate: int) -> "Design":
        """From `sites` [point, 6]."""
        return cls(first, np.ascontiguousarray(sites.T), weight, replicate, np.zeros(np.diff(first).max()))


class Track(NamedTuple):
    """A cluster over many times. A moving region is given as one region a time."""

    orbits: Orbits
    ground: Ground
    region: Ints  # [time]
    anchor: int  # the member that dishes point at


@inlined
def mean_gain(radio: Radio, optics: Optics | None, orbits: Orbits, ground: Ground, design: Design, path: Path) -> float:
    """E[β ρ |aᴴv|²] over a region at one time. Points that see the satellite under the mask add nothing."""
    position = load(orbits.position_km[path.satellite, path.t])
    first = design.first[path.region]
    count = design.first[path.region + 1] - first
    sites = design.sites
    for k in range(count):
        point = np.uint64(first + k)  # unsigned, which spares a check at each use
        sight = minus(position, (sites[0, point], sites[1, point], sites[2, point]))
        square_km2 = dot(sight, sight)
        rise_km = dot(sight, (sites[3, point], sites[4, point], sites[5, point]))
        term = design.weight[point] / square_km2
        is_seen = rise_km * abs(rise_km) >= radio.sin_mask**2 * square_km2  # squared, to spare a root
        design.terms[k] = term if is_seen else 0.0
    if optics is not None:
        for k in range(count):
            if design.terms[k] > 0:
                key = derive(derive(DESIGN, design.replicate), first + k)
                design.terms[k] *= impairment(optics, orbits, ground, path, sites[:, first + k], key) ** 2
    return _sum_of(design.terms, count) * radio.amplitude_km**2


@inlined
def _sum_of(terms: Floats, count: int) -> float:
    """In four sums, so that no addition waits for the one before."""
    first = second = third = fourth = 0.0
    for k in range(count // 4):
        first += terms[4 * k]
        second += terms[4 * k + 1]
        third += terms[4 * k + 2]
        fourth += terms[4 * k + 3]
    for k in range(count // 4 * 4, count):
        first += terms[k]
    return (first + second) + (third + fourth)


@kernel
def normalise(share: Floats, cluster: Ints) -> None:
    """Scale to a sum of 1 over the members present; equally, where none has any weight."""
    total = 0.0
    present = 0
    for member in range(len(cluster)):
        if cluster[member] >= 0:
            total += share[member]
            present += 1
    for member in range(len(cluster)):
        if cluster[member] < 0:
            share[member] = 0.0
        else:
            share[member] = share[member] / total if total > 0 else 1.0 / present


@inlined
def _covers_centre(radio: Radio, orbits: Orbits, centre: Floats, cluster: Ints, t: int) -> bool:
    covered = True
    for satellite in cluster:
        if satellite >= 0:
            covered &= look(load(orbits.position_km[satellite, t]), centre)[1] >= radio.sin_mask
    return covered


@kernel
def pass_shares(radio: Radio, optics: Optics | None, view: View, design: Design, ahead: int, regions: Ints) -> None:
    """Write to the view the ξ of the clusters that `regions` form, over their predicted time in service.

    That is as long as the region's centre sees every member, so the terminals drawn play no part.
    """
    orbits = view.orbits
    ground = view.ground
    t = view.t
    share = view.share
    for region in regions:
        members = view.member[region]
        slots = 1 if len(members) > 1 else 0  # a lone member has it all
        while 0 < slots < ahead and _covers_centre(radio, orbits, ground.centre[region], members, t + slots + 1):
            slots += 1
        for member in range(len(members)):
            total = 0.0
            if members[member] >= 0:
                for time in range(t, t + slots):
                    path = Path(members[member], anchor_of(members), time, region)
                    total += mean_gain(radio, optics, orbits, ground, design, path)
            share[region, member] = total
        normalise(share[region], members)


@kernel
def track_gains(radio: Radio, optics: Optics | None, track: Track, design: Design, out: Floats) -> None:
    """`mean_gain` [satellite, time]."""
    for satellite in range(out.shape[0]):
        for t in range(out.shape[1]):
            path = Path(satellite, track.anchor, t, track.region[t])
            out[satellite, t] = mean_gain(radio, optics, track.orbits, track.ground, design, path)
