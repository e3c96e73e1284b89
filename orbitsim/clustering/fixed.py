"""Fixed mode: one cluster for the whole run, on real orbits or on the paper's synthetic trajectory."""

from abc import abstractmethod
from itertools import pairwise

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.clustering.mode import ServiceMode
from orbitsim.control.dispatch import ENERGY
from orbitsim.link.channel import Ground, Orbits, View
from orbitsim.link.shares import Design, Track, normalise, track_gains
from orbitsim.link.terminals import Disc, ground_point, sites
from orbitsim.plan.block import Block
from orbitsim.plan.ground import (
    Places,
    design_count,
    design_shift,
    make_ground,
    preset_shares,
    synthetic_range_km,
    user_draws,
)
from orbitsim.plan.settle import SYNTHETIC_ORBIT_SLOTS, Plan
from orbitsim.plan.sources import scattered_times
from orbitsim.power.battery import Bank, in_service_mask
from orbitsim.power.records import SAFE_MODE

_DESIGN_TIMES = 2000
_ATMOSPHERE_GRID_DEG = 5.0


class OneCluster(ServiceMode):
    """A lost member leaves the cluster. The slots between losses are a phase, with shares of its own."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        preset = preset_shares(plan.scenario)
        self._members = plan.members
        ends = np.minimum(plan.platform["end_slot"], plan.scenario.time.slots)
        self.phases = [range(*pair) for pair in pairwise(sorted({0, *ends.tolist()}))]
        self._weights = [self.mean_gains(phase, 0) if preset is None else preset for phase in self.phases]
        self._starts = {phase.start for phase in self.phases}
        self.clusters.until[:] = 2**62

    @abstractmethod
    def mean_gains(self, phase: range, replicate: int) -> Floats:
        """E[β ρ |aᴴv|²] of each member over a phase, up to a common factor."""

    def renew(self, block: Block, bank: Bank, slot: int) -> View:
        if slot == block.first or slot in self._starts or self.plan.scenario.power.has_events:
            self._take_members(block, bank, slot)
        return self._view(self._ground_at(slot - block.first), block, slot)

    def _take_members(self, block: Block, bank: Bank, slot: int) -> None:
        serves = block.alive[self._members, slot - block.first]
        if self.plan.scenario.power.has_events:
            resting = serves & (bank.battery["out_of_service"][self._members] == SAFE_MODE)
            serves = serves & in_service_mask(bank)[self._members]
            self.clusters.lack[0] = ENERGY if resting.any() and not serves.any() else 0
        self.clusters.member[0] = np.where(serves, self._members, -1)
        self.clusters.share[0] = self._weights[sum(slot >= phase.start for phase in self.phases) - 1]
        normalise(self.clusters.share[0], self.clusters.member[0])

    @abstractmethod
    def _ground_at(self, t: int) -> Ground:
        """The one region in a slot of the open block."""


class FixedMode(OneCluster):
    """The region is a disc beneath the centroid of the members; users keep their offsets east and north."""

    def _disc(self, position_km: Floats) -> Disc:
        alive = np.isfinite(position_km).sum(axis=0)
        lat, lon = ground_point(np.nansum(position_km, axis=0) / np.where(alive, alive, np.nan))
        return Disc(np.nan_to_num(lat)[:, None], np.nan_to_num(lon)[:, None], self.plan.regions[0].radius_km or 0.0)

    def _ground(self, disc: Disc) -> tuple[Floats, Floats, Ground]:
        """Users, centres, and a ground whose region t is the one region at time t."""
        users = np.array(disc.place(*user_draws(self.plan.scenario, 0, self.plan.users)))
        centre = np.array([disc.lat_deg, disc.lon_deg])[..., 0]
        return users, centre, make_ground(self.plan, users, centre, _ATMOSPHERE_GRID_DEG)

    def mean_gains(self, phase: range, replicate: int) -> Floats:
        plan = self.plan
        time = plan.scenario.time
        shift = design_shift(replicate)
        count = design_count(plan.scenario)
        samples = max(50, min(_DESIGN_TIMES, 2_000_000 // count))
        times_s = scattered_times(samples, len(phase) * time.slot_s, shift[2])
        if len(phase) <= samples:
            times_s = np.arange(len(phase)) * time.slot_s
        position, normal = plan.orbits.sample(phase.start * time.slot_s + times_s)
        position[plan.platform["end_slot"] <= phase.start] = np.nan
        disc = self._disc(position)
        lat, lon, weight = disc.sample(count, shift)
        first = np.arange(len(times_s) + 1) * len(weight)
        design = Design.of(
            first, sites(lat.ravel(), lon.ravel(), plan.regions[0].height_m), np.tile(weight, len(times_s)), replicate
        )
        gains = np.empty(position.shape[:2])
        orbits = Orbits(plan.catalog_numbers, position, normal)
        anchor = next(member for member in plan.members if plan.platform["end_slot"][member] > phase.start)
        track = Track(orbits, self._ground(disc)[2], np.arange(len(times_s)), int(anchor))
        track_gains(self.radio, self.optics, track, design, gains)
        return gains.mean(axis=1)[plan.members]

    def open(self, block: Block) -> Places:
        serving_km = np.where(block.alive[..., None], block.sky.orbits.position_km, np.nan)
        users, centre, self._track = self._ground(self._disc(serving_km))
        return Places(users[:, :, None], centre[:, :, None])

    def _ground_at(self, t: int) -> Ground:
        return Ground._make(field[t : t + 1] for field in self._track)


class SyntheticMode(OneCluster):
    """The paper's cluster, whose users have ranges but no places."""

    def mean_gains(self, phase: range, replicate: int) -> Floats:
        return (synthetic_range_km(self.plan, np.arange(SYNTHETIC_ORBIT_SLOTS)) ** -2.0).mean(axis=(0, 2))

    def open(self, block: Block) -> Places:
        nowhere = np.full((2, block.slots, 1, self.plan.users), np.nan)
        self._nowhere = make_ground(self.plan, nowhere[:, 0], nowhere[:, 0, :, 0])
        return Places(nowhere, nowhere[..., 0])

    def _ground_at(self, t: int) -> Ground:
        return self._nowhere


def one_cluster(plan: Plan) -> OneCluster:
    return FixedMode(plan) if plan.constellation else SyntheticMode(plan)
