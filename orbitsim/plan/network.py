"""From the [network] settings to the objects that find a slot's links."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.control.plugins import look_up
from orbitsim.elements.sets import histories
from orbitsim.link.masks import Masks, make_masks
from orbitsim.link.terminals import sites
from orbitsim.network.connections import Connections, LinkRating, list_links
from orbitsim.network.feeders import FEEDER_GHZ, point_antennas, share_left_by_rain
from orbitsim.network.formation import MeanOrbits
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
    given = network.topology if network.lasers else []
    if isinstance(given, str):
        topology = look_up("topology", given)
    else:
        topology = listed(np.array(given, np.int64).reshape(-1, 2), plan.catalog_numbers)
    sets = [min(history, key=lambda one: abs(one.epoch - plan.start)) for history in histories(plan.sets)]
    return LaserMesh(topology, MeanOrbits.of(sets), network.lasers, network.grazing_km)


def make_lookout(places: Sequence[Any], masks: Masks, network: NetworkSettings) -> Lookout:
    """For regions or gateways."""
    found = sites(*np.array([(one.lat_deg, one.lon_deg, one.height_m) for one in places]).T)
    return Lookout(found, masks, network.max_range_km or math.inf)


def gateway_lookout(plan: Plan, network: NetworkSettings) -> Lookout:
    gateways = network.sites()
    given_deg = network.min_elevation_deg
    default_deg = plan.scenario.service.min_elevation_deg if given_deg is None else given_deg
    return make_lookout(gateways, make_masks([one.min_elevation_deg for one in gateways], default_deg), network)


def orbit_normals(plan: Plan, tracks: Tracks, time_s: float) -> Floats:
    """On Earth-fixed axes, [satellite, 3]."""
    times_s = np.array([time_s], float)
    return earth_fixed(tracks, times_s, earth_angle(plan.start, times_s), normals=True)[:, 0]


class Connector:
    """Finds the links of a run, slot by slot. `mesh.state` is all that it carries between them."""

    def __init__(self, plan: Plan, network: NetworkSettings) -> None:
        self._plan = plan
        self._network = network
        self.mesh = make_mesh(plan, network)
        self._gateways = gateway_lookout(plan, network)
        self._laser = LinkRating(1e3 * network.laser_gbps, network.laser_idle_w, network.laser_w_per_gbps / 1e3)
        self._feeder = LinkRating(1e3 * network.feeder_gbps, network.feeder_idle_w, network.feeder_w_per_gbps / 1e3)
        self._rain = None
        if plan.scenario.link.weather:
            from orbitsim.plan.weather import rain_at

            gateways = network.sites()
            self._rain = rain_at(plan, [one.lat_deg for one in gateways], [one.lon_deg for one in gateways], FEEDER_GHZ)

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
        feeders = point_antennas(seen, network.gateway_antennas, need_mbps, can_relay, self._feeder.capacity_mbps)

        links = list_links(lasers, feeders, self._laser, self._feeder)
        if self._rain is not None:
            feeder = links.feeder
            elevation_deg = np.degrees(np.arcsin(np.minimum(1.0, feeders.elevation_sine.take(feeder))))
            rain_db = self._rain.fade_db(time_s, feeder // network.gateway_antennas, elevation_deg)
            links.wiring.capacity_mbps[len(links.laser) :] *= share_left_by_rain(rain_db)
        return links
