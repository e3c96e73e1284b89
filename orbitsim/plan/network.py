"""From the [network] settings to the objects that find a slot's links."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.plugins import look_up
from orbitsim.elements.sets import histories
from orbitsim.link.budget import LIGHT_SPEED_KM_S
from orbitsim.link.masks import Masks, make_masks
from orbitsim.link.terminals import sites
from orbitsim.network.feeders import Feeders, point_antennas, share_left_by_rain
from orbitsim.network.formation import MeanOrbits
from orbitsim.network.graph import GATEWAYS, Wiring
from orbitsim.network.lasers import LaserMesh
from orbitsim.network.sight import Lookout
from orbitsim.network.topology import listed
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.tracks import Tracks, earth_fixed
from orbitsim.plan.block import Block
from orbitsim.plan.settle import Plan
from orbitsim.scenario.network import NetworkSettings


def make_mesh(plan: Plan, network: NetworkSettings) -> LaserMesh:
    """Shells are told apart by each satellite's element set that is nearest to the start."""
    if isinstance(network.topology, list) and network.lasers:
        topology = listed(np.array(network.topology, np.int64).reshape(-1, 2), plan.catalog_numbers)
    else:
        topology = look_up("topology", network.topology if network.lasers else "planes")
    sets = [min(history, key=lambda one: abs(one.epoch - plan.start)) for history in histories(plan.sets)]
    return LaserMesh(topology, MeanOrbits.of(sets), network.lasers, network.grazing_km)


def make_lookout(places: Sequence[Any], masks: Masks, network: NetworkSettings) -> Lookout:
    """For regions or gateways."""
    found = sites(*np.array([(one.lat_deg, one.lon_deg, one.height_m) for one in places]).T)
    return Lookout(found, masks, network.max_range_km or math.inf)


def orbit_normals(plan: Plan, tracks: Tracks, time_s: float) -> Floats:
    """On Earth-fixed axes, [satellite, 3]."""
    times_s = np.array([time_s], float)
    return earth_fixed(tracks, times_s, earth_angle(plan.start, times_s), normals=True)[:, 0]


class Connections(NamedTuple):
    """One slot's links. `wiring` lists the lasers that are up and then the feeder links, with delays (ms) as costs."""

    laser_peer: Ints  # [satellite, laser] an index, or −1
    feeder_satellite: Ints  # [gateway, antenna] likewise
    laser: Ints  # [laser link] its place in the flattened `laser_peer`
    feeder: Ints  # [feeder link] likewise
    wiring: Wiring


class Connector:
    """Finds the links of a run, slot by slot. `mesh.state` is all that it carries between them."""

    def __init__(self, plan: Plan, network: NetworkSettings) -> None:
        self._plan = plan
        self._network = network
        self.mesh = make_mesh(plan, network)
        gateways = network.sites()
        given_deg = network.min_elevation_deg
        default_deg = plan.scenario.service.min_elevation_deg if given_deg is None else given_deg
        masks = make_masks([one.min_elevation_deg for one in gateways], default_deg)
        self._gateways = make_lookout(gateways, masks, network)
        self._rain = None

    def connect(self, block: Block, slot: int, in_service: Bools, need_mbps: Floats, budget_w: Floats) -> Connections:
        """The last three are [satellite]. Needs and budgets only matter to a gateway with too few antennas."""
        network = self._network
        time_s = slot * self._plan.scenario.time.slot_s
        position_km = np.ascontiguousarray(block.sky.orbits.position_km[:, slot - block.first])
        assert block.sky.tracks is not None, "a network has real orbits"
        normals = partial(orbit_normals, self._plan, block.sky.tracks, time_s)
        lasers = self.mesh.advance(time_s, position_km, in_service, normals)
        seen = self._gateways.sightings(position_km, in_service)
        can_relay = budget_w >= network.feeder_idle_w + network.laser_idle_w * (network.lasers > 0)
        feeders = point_antennas(seen, network.gateway_antennas, need_mbps, can_relay, 1e3 * network.feeder_gbps)

        laser = np.flatnonzero(lasers.peer >= 0)
        feeder = np.flatnonzero(feeders.satellite >= 0)
        counts = (len(laser), len(feeder))
        range_km = np.concatenate([lasers.range_km.take(laser), feeders.range_km.take(feeder)])
        wiring = Wiring(
            sender=np.concatenate([laser // max(1, network.lasers), np.full(len(feeder), GATEWAYS)]),
            receiver=np.concatenate([lasers.peer.take(laser), feeders.satellite.take(feeder)]),
            capacity_mbps=np.array([1e3 * network.laser_gbps, 1e3 * network.feeder_gbps]).repeat(counts),
            cost=range_km * (1e3 / LIGHT_SPEED_KM_S),
            idle_w=np.array([network.laser_idle_w, network.feeder_idle_w]).repeat(counts),
            w_per_mbps=np.array([network.laser_w_per_gbps / 1e3, network.feeder_w_per_gbps / 1e3]).repeat(counts),
        )
        if self._rain is not None:
            wiring.capacity_mbps[len(laser) :] *= share_left_by_rain(self._rain_db(time_s, feeders, feeder))
        return Connections(lasers.peer, feeders.satellite, laser, feeder, wiring)

    def _rain_db(self, time_s: float, feeders: Feeders, feeder: Ints) -> Floats:
        assert self._rain is not None
        elevation_deg = np.degrees(np.arcsin(np.minimum(1.0, feeders.elevation_sine.take(feeder))))
        return self._rain.fade_db(time_s, feeder // self._network.gateway_antennas, elevation_deg)
