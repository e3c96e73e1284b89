"""Carry: the routes of the traffic that was really served, and what their links draw from the batteries."""

from typing import ClassVar

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import HOUR_S
from orbitsim.base.kernel import kernel
from orbitsim.link.channel import look
from orbitsim.network.connections import MS_PER_KM, Connections
from orbitsim.network.flow import ROUNDING_MBPS
from orbitsim.network.journeys import Journeys, mean_journeys
from orbitsim.network.relay_energy import draws_w
from orbitsim.orbits.vectors import load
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
        is_full = link_mbps > _FULL * links.wiring.capacity_mbps
        round_trip_ms, hops = _journeys(slot, links, link_mbps)
        return Carriage(
            laser_peer=links.laser_peer.astype(np.int32),
            laser_mbps=links.by_laser(link_mbps),
            feeder_satellite=links.feeder_satellite.astype(np.int32),
            feeder_mbps=links.by_antenna(link_mbps),
            has_full_feeder=links.by_antenna(is_full).sum(axis=1) > 0,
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
        mbps = np.bincount(cell.ravel(), served_mbps.ravel(), bins * len(place)).astype(float).reshape(-1, bins)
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


def _journeys(slot: Slot, links: Connections, link_mbps: Floats) -> Floats:
    """Each region's round trip to its centre and its laser hops, as means over its members; NaN without traffic."""
    view = slot.clustering.view
    journeys = mean_journeys(links.wiring, link_mbps, len(links.laser_peer))
    out = np.empty((2, len(view.member)))
    _to_regions(
        journeys, view.member, view.orbits.position_km[:, view.t], view.ground.centre, slot.account.served_mbps, out
    )
    return out


@kernel
def _to_regions(
    journeys: Journeys, member: Ints, position_km: Floats, centre: Floats, mbps: Floats, out: Floats
) -> None:
    for region in range(len(member)):
        members = 0
        one_way_ms = 0.0
        hops = 0.0
        for satellite in member[region]:
            if satellite >= 0:
                members += 1
                range_km, _ = look(load(position_km[satellite]), centre[region])
                one_way_ms += journeys.delay_ms[satellite] + MS_PER_KM * range_km
                hops += journeys.hops[satellite]
        out[0, region] = 2 * one_way_ms / members if mbps[region] > 0 else np.nan
        out[1, region] = hops / members if mbps[region] > 0 else np.nan
