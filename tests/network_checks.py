"""What the network of every run simulated at full detail must satisfy."""

import numpy as np

from orbitsim.base.constants import EARTH_RADIUS_KM
from orbitsim.link.terminals import sites
from orbitsim.orbits.propagation import Constellation
from orbitsim.results.satellites import stored_elements


def check_lasers(peer, position_km, grazing_km):
    """Of peers as indices [time, satellite, laser]: each link is known at both ends, once, and clears the Earth."""
    t, satellite, laser = np.nonzero(peer >= 0)
    other = peer[t, satellite, laser]
    assert ((peer[t, other] == satellite[:, None]).sum(axis=1) == 1).all()
    along = np.linspace(0, 1, 21)[:, None, None]
    points_km = along * position_km[t, satellite] + (1 - along) * position_km[t, other]
    assert (np.linalg.norm(points_km, axis=2) >= EARTH_RADIUS_KM + grazing_km - 1e-3).all()


def positions_km(run):
    """From the sgp4 package, [time, satellite, 3]."""
    dynamics = run.scenario.constellation.dynamics
    orbits = Constellation(stored_elements(run), run.start, run.summary["duration_s"], dynamics)
    return orbits.sample(run["time"])[0].swapaxes(0, 1)


def indices(run, name):
    """A dataset of catalogue numbers, as places along `satellite`."""
    return np.where(run[name] < 0, -1, np.searchsorted(run["satellite"], run[name]))


def summed_by_satellite(run, name, values):
    """[time, satellite] the sums of `values`, each at the satellite that the dataset `name` has in its place."""
    index = indices(run, name)
    total = np.zeros((len(index), len(run["satellite"]) + 1))
    np.add.at(total, (np.arange(len(index))[:, None, None], index), values)
    return total[:, :-1]


def check_network(run):
    network = run.scenario.network
    position_km = positions_km(run)
    feeder_mbps = run["feeder_mbps"]
    _check_feeders(run, position_km)
    assert ((feeder_mbps >= 0) & (feeder_mbps <= 1e3 * network.feeder_gbps * (1 + 1e-12))).all()
    assert not feeder_mbps[run["feeder_satellite"] < 0].any()
    kept_mbps = summed_by_satellite(run, "feeder_satellite", feeder_mbps)
    feeder_w = network.feeder_idle_w * (feeder_mbps > 0) + network.feeder_w_per_gbps * feeder_mbps / 1e3
    draw_w = summed_by_satellite(run, "feeder_satellite", feeder_w)
    if network.lasers:
        laser_mbps = run["laser_mbps"]
        assert laser_mbps.shape[2] == network.lasers and not laser_mbps[run["laser_peer"] < 0].any()
        assert ((laser_mbps >= 0) & (laser_mbps <= 1e3 * network.laser_gbps * (1 + 1e-12))).all()
        check_lasers(indices(run, "laser_peer"), position_km, network.grazing_km)
        kept_mbps += summed_by_satellite(run, "laser_peer", laser_mbps) - laser_mbps.sum(axis=2)
        laser_w = network.laser_idle_w * (laser_mbps > 0) + network.laser_w_per_gbps * laser_mbps / 1e3
        draw_w += summed_by_satellite(run, "laser_peer", laser_w) + laser_w.sum(axis=2)
    needed_mbps = summed_by_satellite(run, "cluster", run["served_mbps"][..., None])
    np.testing.assert_allclose(kept_mbps, needed_mbps, rtol=0, atol=1e-6)
    np.testing.assert_allclose(run["network_w"], draw_w, rtol=1e-12, atol=1e-12)
    np.testing.assert_allclose(run["total_network_wh"], draw_w.sum(axis=0) * run.scenario.time.slot_s / 3600)
    np.testing.assert_array_equal(np.isnan(run["round_trip_ms"]), run["served_mbps"] == 0)
    assert (run["unmet_bits"] >= -1e-9 * run["demand_bits"][:, None]).all()


def _check_feeders(run, position_km):
    network = run.scenario.network
    gateways = network.sites()
    satellite = indices(run, "feeder_satellite")
    ordered = np.sort(satellite, axis=2)
    assert satellite.shape[2] == network.gateway_antennas
    assert not ((np.diff(ordered, axis=2) == 0) & (ordered[..., 1:] >= 0)).any()
    t, gateway, antenna = np.nonzero(satellite >= 0)
    places = sites(run["gateway_lat_deg"], run["gateway_lon_deg"], [one.height_m for one in gateways])[gateway]
    path_km = position_km[t, satellite[t, gateway, antenna]] - places[:, :3]
    range_km = np.linalg.norm(path_km, axis=1)
    masks_deg = (network.min_elevation_deg, run.scenario.service.min_elevation_deg)
    mask_deg = [next(deg for deg in (one.min_elevation_deg, *masks_deg) if deg is not None) for one in gateways]
    assert (
        np.degrees(np.arcsin(np.vecdot(path_km, places[:, 3:]) / range_km)) >= np.array(mask_deg)[gateway] - 1e-4
    ).all()
    assert (range_km <= (network.max_range_km or np.inf) + 1e-3).all()
