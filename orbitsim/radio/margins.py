"""What a transmitter allows for the fading blocks that it cannot know.

It plans on the mean gains, as if the noise were higher by a fade margin, and asks for a little more than each rate that
it must reach. A user's useful amplitude is taken to be normal here; the rehearsal then checks the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.problem import DEMAND, StreamProblems
from orbitsim.base.arrays import Floats
from orbitsim.link.fading_table import BLOCKS
from orbitsim.link.knowledge import LinkStatistics
from orbitsim.link.modem import Modem

_FLOOR_ERRORS = 3.3  # standard errors of a slot's rate that a floor is cleared by
_DEMAND_ERRORS = 1.0
_DEPTHS = np.arange(-1.5, 3.6, 0.5)  # of the fade that a mode is to survive, in standard deviations
_CHANCES = np.array([0.5 * math.erfc(-depth / math.sqrt(2)) for depth in _DEPTHS])


class Margins(NamedTuple):
    """[region, user]"""

    fade: Floats  # the part of its mean gain that a user is planned to have
    decoded: Floats  # the share of blocks that will then be decoded
    deviation: Floats  # of its amplitude, over the mean


def fade_margins(links: LinkStatistics, modem: Modem, snr: Floats, peak_snr: Floats) -> Margins:
    """`snr` is each user's at the expected power, and `peak_snr` that with all of the power."""
    power = links.mean.real**2 + links.mean.imag**2 + links.variance
    deviation = (np.sqrt((power**2 * links.spread).sum(axis=1)) / (power.sum(axis=1) + 1e-150)).clip(max=0.5)
    if not len(modem.sinr):  # Jensen's loss, to second order
        return Margins(np.exp(-2 * deviation**2 * snr / (1 + snr)), np.ones(snr.shape), deviation)
    fade = (1 - deviation[..., None] * _DEPTHS).clip(min=0.05) ** 2
    sinr = (snr.clip(min=2 * modem.sinr[0])[..., None] * fade).clip(max=modem.sinr[-1])
    worth = _CHANCES * np.log1p(sinr / modem.gap) * (peak_snr[..., None] * fade > modem.sinr[0])
    best = worth.argmax(axis=2)
    return Margins(np.take_along_axis(fade, best[..., None], axis=2)[..., 0], _CHANCES[best], deviation)


def _relative_error(margins: Margins, rate_bps_hz: Floats) -> Floats:
    """Of a rate's mean over a slot's blocks. A table's is binomial; Shannon's follows the slope of log(1 + SINR)."""
    nats = np.maximum(rate_bps_hz * math.log(2.0), 1e-9)
    smooth = 2 * margins.deviation * -np.expm1(-nats) / nats
    return np.where(margins.decoded < 1, np.sqrt(1 / margins.decoded - 1), smooth) / math.sqrt(BLOCKS)


def with_margins(problems: StreamProblems, margins: Margins) -> StreamProblems:
    floors = problems.min_rate_bps_hz
    floors = floors * (1 + _FLOOR_ERRORS * _relative_error(margins, floors)) / margins.decoded
    demand = problems.demand_bps_hz
    if problems.utility == DEMAND:
        demand = np.maximum(floors, demand * (1 + _DEMAND_ERRORS * _relative_error(margins, demand)) / margins.decoded)
    return problems._replace(
        noise_w=problems.noise_w / margins.fade,
        min_rate_bps_hz=floors,
        demand_bps_hz=demand,
        v=problems.v * margins.decoded.mean(axis=1),
    )
