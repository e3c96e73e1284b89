"""Carry: the routes of the traffic that was really served, and what their links draw from the batteries."""

from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import HOUR_S
from orbitsim.link.budget import LIGHT_SPEED_KM_S
from orbitsim.network.flow import ROUNDING_MBPS
from orbitsim.network.journeys import mean_journeys
from orbitsim.network.relay_energy import draws_w
from orbitsim.plan.network import Connections
from orbitsim.plan.settle import Plan
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results import network_layout as layout
from orbitsim.stages.slot import Carriage, Reservation, Slot
from orbitsim.stages.stage import Stage

_FULL = 1 - 1e-9  # of a capacity


class CarryStage(Stage):
    gives = "carriage"
    catalogue: ClassVar = {"a network": layout.NETWORK | layout.LASERS}

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.scenario.network is not None

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        network = plan.scenario.network
        assert network is not None
        gateways = network.sites()
        places = {f"gateway_{key}": [getattr(one, key) for one in gateways] for key in ("name", "lat_deg", "lon_deg")}
        axes = {"gateway": np.arange(len(gateways)), "round_trip_bin": layout.ROUND_TRIP_BINS_MS}
        declared = Datasets.along(layout.NETWORK, **axes) | Datasets({}, {"antenna": network.gateway_antennas}, places)
        return declared | Datasets(layout.LASERS, {"laser": network.lasers}) if network.lasers else declared

    def run(self, slot: Slot) -> Carriage:
        assert slot.route is not None and slot.route.reservation is not None
        reserved = slot.route.reservation
        slot.route = slot.route._replace(reservation=None)  # its graph is too large to keep in the log
        links = reserved.connections
        link_mbps = _link_mbps(slot, reserved)
        slot.block.ledger.network_w[:, slot.t] = draws_w(links.wiring, link_mbps, len(reserved.draw_w))
        lasers = len(links.laser)
        is_full = (link_mbps[lasers:] > 0) & (link_mbps[lasers:] >= _FULL * links.wiring.capacity_mbps[lasers:])
        round_trip_ms, hops = _journeys(slot, links, link_mbps)
        return Carriage(
            laser_peer=links.laser_peer.astype(np.int32),
            laser_mbps=_spread(link_mbps[:lasers], links.laser, links.laser_peer.shape),
            feeder_satellite=links.feeder_satellite.astype(np.int32),
            feeder_mbps=_spread(link_mbps[lasers:], links.feeder, links.feeder_satellite.shape),
            has_full_feeder=_spread(is_full, links.feeder, links.feeder_satellite.shape).any(axis=1),
            round_trip_ms=round_trip_ms,
            hops=hops,
        )

    def record(self, log: Slot, out: Writer) -> None:
        network = self.plan.scenario.network
        assert network is not None
        carriage = log.carriage
        slot_s = self.plan.scenario.time.slot_s
        numbers = np.append(self.plan.catalog_numbers, -1)
        network_w = log.block.ledger.network_w.T
        out.series("network_w", network_w.view)
        out.total("total_network_wh", network_w, slot_s / HOUR_S)
        out.by_step("fleet_network_w", network_w.copy().sum(axis=1))
        out.series("feeder_satellite", lambda: numbers[carriage.feeder_satellite])
        out.series("feeder_mbps", carriage.feeder_mbps.view)
        out.frames("map_feeder_satellite", carriage.feeder_satellite)
        out.frames("map_feeder_mbps", carriage.feeder_mbps)
        out.total("gateway_bits", carriage.feeder_mbps.sum(axis=2), 1e6 * slot_s)
        out.count("gateway_full_slots", carriage.has_full_feeder.sum(axis=0))
        self._record_journeys(log, out)
        if network.lasers:
            out.series("laser_peer", lambda: numbers[carriage.laser_peer])
            out.series("laser_mbps", carriage.laser_mbps.view)
            out.frames("map_laser_peer", carriage.laser_peer)
            out.frames("map_laser_mbps", carriage.laser_mbps)
            out.total("laser_bits", carriage.laser_mbps, 1e6 * slot_s)
            out.count("laser_full_slots", (carriage.laser_mbps >= _FULL * 1e3 * network.laser_gbps).sum(axis=0))

    def _record_journeys(self, log: Slot, out: Writer) -> None:
        carriage = log.carriage
        served_mbps = log.account.served_mbps
        so_far = out.sum_so_far("carried", served_mbps)
        for name, values in (("round_trip_ms", carriage.round_trip_ms), ("hops", carriage.hops)):
            out.series(name, values.view)
            weighted = out.sum_so_far(name, np.nan_to_num(values) * served_mbps)
            out.write(f"mean_{name}", weighted / np.where(so_far > 0, so_far, np.nan))
        bins = len(layout.ROUND_TRIP_BINS_MS)
        place = np.searchsorted(layout.ROUND_TRIP_BINS_MS, carriage.round_trip_ms, "right") - 1
        cell = place + bins * np.arange(len(place))[:, None]
        mbps = np.bincount(cell.ravel(), served_mbps.ravel(), bins * len(place)).reshape(-1, bins)
        out.total("round_trip_bits", mbps, 1e6 * self.plan.scenario.time.slot_s)


def _link_mbps(slot: Slot, reserved: Reservation) -> Floats:
    """Less traffic may find better routes, with the energy that the radios have left."""
    served_mbps = slot.account.served_mbps
    member = slot.clustering.view.member
    if (reserved.supply.region_mbps - served_mbps <= ROUNDING_MBPS)[member.max(axis=1) >= 0].all():
        return reserved.supply.link_mbps
    radio_w = slot.block.ledger.radio_w[:, slot.t]
    budget_w = np.maximum(reserved.draw_w, reserved.cap_w - radio_w)
    return reserved.backhaul.carry(served_mbps, budget_w, reserved.supply.link_mbps)


def _spread(values: np.ndarray, places: Ints, shape: tuple[int, ...]) -> np.ndarray:
    spread = np.zeros(shape, values.dtype)
    spread.ravel()[places] = values
    return spread


def _journeys(slot: Slot, links: Connections, link_mbps: Floats) -> tuple[Floats, Floats]:
    """Each region's round trip to its centre and its laser hops, as means over its members; NaN without traffic."""
    view = slot.clustering.view
    journeys = mean_journeys(links.wiring, link_mbps, links.wiring.cost, len(links.laser_peer))
    present = view.member >= 0
    path_km = view.orbits.position_km[view.member, view.t] - view.ground.centre[:, None, :3]
    one_way_ms = journeys.delay_ms[view.member] + np.sqrt(np.vecdot(path_km, path_km)) * (1e3 / LIGHT_SPEED_KM_S)
    members = np.where(slot.account.served_mbps > 0, present.sum(axis=1), np.nan)
    round_trip_ms = 2 * one_way_ms.sum(axis=1, where=present) / members
    return round_trip_ms, journeys.hops[view.member].sum(axis=1, where=present) / members
