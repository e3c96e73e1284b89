"""What the users get of a transmission, on the true channel."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.radio.records import Estimate, Reception, SentBeams, Transmission

Receiver = Callable[[Estimate, Transmission], Reception]


def receive_as_coded(thermal_w: float, estimate: Estimate, sent: Transmission) -> Reception:
    """The transmitter knew the channel, so every stream is decoded at the rate that it was coded for."""
    if (beams := sent.beams) is None:
        return Reception(sent.rate_bps_hz, estimate.links.gain)
    heard = _Heard(estimate.links.gain.copy(), np.full(sent.own.shape, np.nan), np.full(sent.own.shape, np.nan))
    _hear_streams(beams, sent.own, sent.power_w, sent.time_share, thermal_w, heard)
    return Reception(sent.rate_bps_hz, heard.gain, beams.interference_w, heard.sinr_db, heard.common_sinr_db)


class _Heard(NamedTuple):
    """[region, user]"""

    gain: Floats
    sinr_db: Floats
    common_sinr_db: Floats


@subroutine
def _decibels(signal: float, noise: float) -> float:
    return 10.0 * math.log10(signal / noise) if signal > 0 else math.nan


@kernel
def _hear_streams(
    beams: SentBeams, own: Ints, power_w: Floats, time_share: Floats | None, thermal_w: float, out: _Heard
) -> None:
    """What each user's own stream, and the common one, come to at that user."""
    regions, users, streams = beams.gain.shape
    for region in range(regions):
        for user in range(users):
            gain = beams.gain[region, user]
            mine = own[region, user]
            if mine < 0:
                out.gain[region, user] *= 0.0  # an absent user's stays NaN
                continue
            out.gain[region, user] = gain[mine]
            noise_w = thermal_w + beams.interference_w[region, user]
            signal_w = gain[mine] * power_w[region, mine]
            if time_share is not None:
                out.sinr_db[region, user] = _decibels(signal_w, noise_w * time_share[region, user])
                continue
            undecoded_w = later_w = 0.0
            for stream in range(streams):
                heard_w = gain[stream] * power_w[region, stream]
                undecoded_w += 0.0 if beams.decoders[region, stream, user] else heard_w
                later_w += heard_w if stream else 0.0
            out.sinr_db[region, user] = _decibels(signal_w, noise_w + undecoded_w)
            if streams > users:
                out.common_sinr_db[region, user] = _decibels(gain[0] * power_w[region, 0], noise_w + later_w)
