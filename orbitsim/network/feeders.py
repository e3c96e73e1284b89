"""Feeder links: where the gateways' antennas point, and what rain leaves of their capacity."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.network.sight import Sightings

FEEDER_GHZ = 28.5  # within the Ka-band uplink, 27.5 to 30 GHz
CLEAR_SKY_SNR_DB = 15.0  # assumption
_RANK_KM = 1e7  # further than any satellite, so that a rank outweighs every range


class Feeders(NamedTuple):
    """One slot's links, [gateway, antenna]."""

    satellite: Ints  # an index, or −1
    range_km: Floats  # NaN without a satellite
    elevation_sine: Floats


def point_antennas(seen: Sightings, antennas: int, need_mbps: Floats, can_relay: Bools, link_mbps: float) -> Feeders:
    """Give each antenna a satellite of its own, as far as its gateway sees any.

    A gateway that sees too many takes first those that need more than earlier gateways can bring them, then others
    that have traffic, then those that `can_relay`. Among equals it takes the nearest. `need_mbps` is what each
    satellite's own regions ask for, and `link_mbps` is what one link carries.
    """
    shape = (len(seen.first) - 1, antennas)
    feeders = Feeders(np.full(shape, -1), np.full(shape, np.nan), np.full(shape, np.nan))
    _point(seen, need_mbps, can_relay, float(link_mbps), need_mbps.copy(), np.empty(len(seen.satellite)), feeders)
    return feeders


@kernel
def _point(
    seen: Sightings,
    need_mbps: Floats,
    can_relay: Bools,
    link_mbps: float,
    unfed_mbps: Floats,
    score: Floats,
    out: Feeders,
) -> None:
    for gateway in range(len(out.satellite)):
        first = seen.first[gateway]
        stop = seen.first[gateway + 1]
        for entry in range(first, stop):
            satellite = seen.satellite[entry]
            rank = 2 if can_relay[satellite] else 3
            if need_mbps[satellite] > 0:
                rank = 0 if unfed_mbps[satellite] > 0 else 1
            score[entry] = rank * _RANK_KM + seen.range_km[entry]
        for antenna in range(min(out.satellite.shape[1], stop - first)):
            best = first
            for entry in range(first + 1, stop):
                if score[entry] < score[best]:
                    best = entry
            score[best] = np.inf
            unfed_mbps[seen.satellite[best]] -= link_mbps
            out.satellite[gateway, antenna] = seen.satellite[best]
            out.range_km[gateway, antenna] = seen.range_km[best]
            out.elevation_sine[gateway, antenna] = seen.elevation_sine[best]


def fed_first(score: Floats, is_fed: Bools) -> Floats:
    """A cluster rule's scores, with the satellites that see a gateway raised above all others. −inf stays barred."""
    rank = np.unique(score, return_inverse=True)[1]
    return np.where(score > -np.inf, rank + len(score) * is_fed, -np.inf)


def share_left_by_rain(rain_db: Floats) -> Floats:
    """The share of its clear-sky capacity that a link keeps: log(1 + γ·10^(−A/10)) / log(1 + γ).

    This is Shannon's capacity at a fixed transmit power, for a modem that adapts. A is `rain_db`, the attenuation on
    the path, and γ is the signal-to-noise ratio under a clear sky. A satellite's antenna looks at the warm Earth, so
    rain adds no noise to an uplink.
    """
    clear = 10 ** (CLEAR_SKY_SNR_DB / 10)
    return np.log1p(clear * 10 ** (-rain_db / 10)) / np.log1p(clear)
