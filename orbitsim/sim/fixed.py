"""Fixed mode: one cluster for the whole run, on real orbits or on the paper's synthetic trajectory."""

from abc import abstractmethod
from itertools import pairwise

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.link.channel import Ground, Orbits
from orbitsim.link.shadowing import link_key, shadowing_amplitude
from orbitsim.link.shares import Design, normalise, track_gains
from orbitsim.link.terminals import Disc, ground_point, sites
from orbitsim.power.battery import Bank
from orbitsim.sim.block import Block
from orbitsim.sim.ground import design_count, design_shift, make_ground, preset_shares, user_draws
from orbitsim.sim.plan import SYNTHETIC_ORBIT_SLOTS, Plan
from orbitsim.sim.service import Service
from orbitsim.sim.sources import scattered_times

_DESIGN_TIMES = 2000
_ATMOSPHERE_GRID_DEG = 5.0


class OneCluster(Service):
    """A lost member leaves the cluster. The slots between losses are a phase, with shares of its own."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        preset, self._members = preset_shares(plan.scenario), plan.members
        ends = np.minimum(plan.platform["end_slot"], plan.scenario.time.slots)
        self.phases = [range(*pair) for pair in pairwise(sorted({0, *ends.tolist()}))]
        self._weights = [self.mean_gains(phase, 0) if preset is None else preset for phase in self.phases]
        self.clusters.until[:] = 2**62

    @abstractmethod
    def mean_gains(self, phase: range, replicate: int) -> Floats:
        """E[β ρ |aᴴv|²] of each member over a phase, up to a common factor."""

    def renew(self, block: Block, bank: Bank, slot: int) -> None:
        self.clusters.member[0] = np.where(block.alive[self._members, slot - block.first], self._members, -1)
        self.clusters.share[0] = self._weights[sum(slot >= phase.start for phase in self.phases) - 1]
        normalise(self.clusters.share[0], self.clusters.member[0])


class FixedService(OneCluster):
    """The region is a disc beneath the centroid of the members; users keep their offsets east and north."""

    def _disc(self, position_km: Floats) -> Disc:
        alive = np.isfinite(position_km).sum(axis=0)
        lat, lon = ground_point(np.nansum(position_km, axis=0) / np.where(alive, alive, np.nan))
        return Disc(np.nan_to_num(lat)[:, None], np.nan_to_num(lon)[:, None], self.plan.regions[0].radius_km or 0.0)

    def _ground(self, disc: Disc) -> tuple[Floats, Floats, Ground]:
        """Users, centres, and a ground whose region t is the one region at time t."""
        users = np.array(disc.place(*user_draws(self.plan.scenario, 0, self.plan.users)))
        centre = np.array([disc.lat_deg, disc.lon_deg])[..., 0]
        return users, centre, make_ground(self.plan.scenario, users, centre, _ATMOSPHERE_GRID_DEG)

    def mean_gains(self, phase: range, replicate: int) -> Floats:
        plan, time, shift = self.plan, self.plan.scenario.time, design_shift(replicate)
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
        design = Design(first, sites(lat.ravel(), lon.ravel()), np.tile(weight, len(times_s)), replicate)
        gains = np.empty(position.shape[:2])
        orbits = Orbits(plan.catalog_numbers, position, normal)
        track_gains(self.radio, orbits, self._ground(disc)[2], design, np.arange(len(times_s)), gains)
        return gains.mean(axis=1)[plan.members]

    def open(self, block: Block) -> None:
        serving_km = np.where(block.alive[..., None], block.sky.orbits.position_km, np.nan)
        users, centre, self._track = self._ground(self._disc(serving_km))
        self.users_deg, self.centres_deg = users[:, :, None], centre[:, :, None]

    def measure(self, block: Block, slot: int) -> None:
        t = slot - block.first
        self._measure_on(Ground._make(field[t : t + 1] for field in self._track), block, slot)


class SyntheticService(OneCluster):
    """The paper gives no trajectory: this one is inferred from its results, with |aᴴv| = 1."""

    def _range_km(self, slots: np.ndarray) -> Floats:
        """[slot, member, user]"""
        members, users = np.arange(len(self.plan.catalog_numbers)), np.arange(self.plan.users)
        phase = np.pi * (slots[:, None, None] / SYNTHETIC_ORBIT_SLOTS + members[:, None] / 3) + 0.075 * users
        return 600.0 + 500.0 * np.abs(np.sin(phase)) ** 3

    def mean_gains(self, phase: range, replicate: int) -> Floats:
        return (self._range_km(np.arange(SYNTHETIC_ORBIT_SLOTS)) ** -2.0).mean(axis=(0, 2))

    def open(self, block: Block) -> None:
        block.traffic.slant_range_km[:, 0] = self._range_km(block.first + np.arange(block.slots))
        self.users_deg = np.full((2, block.slots, 1, self.plan.users), np.nan)
        self.centres_deg = self.users_deg[..., 0]

    def measure(self, block: Block, slot: int) -> None:
        t, model = slot - block.first, self.shadowing
        amplitude = self.radio.amplitude_km / block.traffic.slant_range_km[t, 0]
        for place, (member, user) in enumerate(np.ndindex(amplitude.shape)):
            amplitude[member, user] *= shadowing_amplitude(model, place, link_key(model.key, member + 1, 0, user), slot)
        block.traffic.gain[t, 0] = (np.sqrt(self.clusters.share[0])[:, None] * amplitude).sum(axis=0) ** 2


def one_cluster(plan: Plan) -> OneCluster:
    return FixedService(plan) if plan.constellation else SyntheticService(plan)
