"""Small cases for the links that send schedules."""

import numpy as np

import orbitsim
from tests.support import SMALL, simulate

BEAMS = {"link.channel": "beams", "time.duration": "1min", "link.design_points": 6, "control.policy": "myopic"}
STRONG = {"link.frequency_ghz": 1, "service.radius_km": 30}
ESTIMATE = {"link.knowledge": "estimate"}
DVB = {"link.modem": "dvb-s2x"}
TURNS = {"control.scheduling": True}
ALONE = {"service.users": 1, "service.cluster_size": 1, "control.min_rate_bps_hz": 0, "control.utility": "sum-rate"}
NEIGHBOURS = {
    "service.regions": [{"lat_deg": 50, "lon_deg": lon, "demand_mbps": 60} for lon in (6, 6.7, 7.4)],
    "service.regions_per_satellite": 3,
    "link.interference": True,
}


def on_beams(*settings):
    merged = dict(BEAMS)
    for more in settings:
        merged |= more
    return simulate(SMALL, merged)


def free_space_snr(run):
    """Of a lone user on a lone satellite without shadowing, at 1 W and from all of the link's power, [slot, region]."""
    link = run.scenario.link
    wavelength_km = 299_792.458 / (link.frequency_ghz * 1e9)
    path = (wavelength_km / (4 * np.pi * run["slant_range_km"][:, :, 0, 0])) ** 2
    return 10 ** (4.5) * path / link.noise_w


def matched(link, power_w=0.1):
    """A transmitter with matched beams and a common stream."""
    users = len(link.users)
    beams = np.concatenate([link.channel.sum(axis=0, keepdims=True), link.channel])
    return orbitsim.StreamGroup(beams, np.r_[4, np.ones(users)] * power_w, np.vstack([np.ones(users), np.eye(users)]))
