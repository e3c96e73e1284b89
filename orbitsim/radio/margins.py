"""What a transmitter allows for the fading blocks that it cannot know.

It plans on the mean gains, as if the noise were higher by a fade margin, and asks for a little more than each rate that
it must reach. A beam that swings more than the user's matched one gets a further margin. Amplitudes are taken to be
normal here; the rehearsal then checks the plan.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, StreamProblems
from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.elementary import log
from orbitsim.base.kernel import inlined, kernel
from orbitsim.link.beams import squared
from orbitsim.link.fading_table import BLOCKS
from orbitsim.link.knowledge import LinkStatistics, mean_gain_of
from orbitsim.link.modem import Modem

_FLOOR_ERRORS = 3.3  # standard errors of a slot's rate that a floor is cleared by
_DEMAND_ERRORS = 1.0
_RAYLEIGH = 0.53  # about the deviation of an amplitude without a steady part, over its mean
_DEPTHS = np.arange(-1.5, 3.6, 0.5)  # of the fade that a mode is to survive, in standard deviations
_CHANCES = np.array([0.5 * math.erfc(-depth / math.sqrt(2)) for depth in _DEPTHS])


class Margins(NamedTuple):
    """[region, user]"""

    fade: Floats  # the part of its mean gain that a user is planned to have
    decoded: Floats  # the share of blocks that will then be decoded
    deviation: Floats  # of a matched beam's amplitude, over its mean
    depth: Floats  # of the fade that a mode is to survive, in deviations; 0 for Shannon's rates
    apart: Floats  # 0 where all that a user hears fades as one, as from a lone satellite, up to 1

    @classmethod
    def none(cls, regions: int, users: int) -> "Margins":
        return cls(*np.ones((2, regions, users)), *np.zeros((3, regions, users)))


@kernel
def find_margins(links: LinkStatistics, modem: Modem, snr: Floats, peak_snr: Floats, rows: Ints, out: Margins) -> None:
    """`snr` is each user's at the expected power, and `peak_snr` that with all of the power."""
    for region in rows:
        for user in range(snr.shape[1]):
            total = squares = spread = 0.0
            for member in range(links.mean.shape[1]):
                power = squared(links.mean[region, member, user]) + links.variance[region, member, user]
                total += power
                squares += power**2
                spread += power**2 * links.spread[region, member, user]
            deviation = min(0.5, math.sqrt(spread) / (total + 1e-150))
            at = region, user
            out.deviation[at] = deviation
            out.apart[at] = min(1.0, max(0.0, 2 - 2 * squares / (total**2 + 1e-300)))
            if len(modem.sinr):
                best = _best_depth(modem, deviation, snr[at], peak_snr[at])
                out.fade[at] = _faded(deviation, _DEPTHS[best])
                out.decoded[at] = _CHANCES[best]
                out.depth[at] = max(0.5, _DEPTHS[best])
            else:  # Jensen's loss, to second order
                out.fade[at] = math.exp(-2 * deviation**2 * snr[at] / (1 + snr[at]))


@inlined
def _faded(deviation: float, depth: float) -> float:
    """The part of the mean gain that is left in a fade."""
    return max(0.05, 1 - deviation * depth) ** 2


@inlined
def _best_depth(modem: Modem, deviation: float, snr: float, peak_snr: float) -> int:
    """Among `_DEPTHS`, the fade to plan for at which the rate times its chance is highest."""
    best = 0
    most = 0.0
    for k in range(len(_DEPTHS)):
        fade = _faded(deviation, _DEPTHS[k])
        sinr = min(modem.sinr[-1], max(snr, 2 * modem.sinr[0]) * fade)
        worth = _CHANCES[k] * log(1 + sinr / modem.gap)
        if worth > most and peak_snr * fade > modem.sinr[0]:
            best = k
            most = worth
    return best


def drop_margins(margins: Margins, rows: Ints) -> Ints:
    """Plan these regions' modes on the mean gains, at which about half of the blocks fail. Returns those it changed."""
    rows = rows[(margins.decoded[rows] > 0.5).any(axis=1)]
    margins.fade[rows] = 1.0
    margins.decoded[rows] = 0.5
    margins.apart[rows] = 0.0
    return rows


@inlined
def planned_gains(
    links: LinkStatistics, margins: Margins, region: int, user: int, sent: Complexes, share: Floats
) -> tuple[float, float, float]:
    """A beam's mean gain at a user, and the gains to plan with where it is the signal and where it interferes.

    Its amplitude swings by the parts of the members' variances that lie along the sum of their mean amplitudes.
    """
    gain = mean_gain_of(links, region, user, sent, share)
    leaked = along = 0.0
    field = 0j
    for member in range(len(sent)):
        leaked += links.leakage[region, member, user] * share[member]
        field += links.mean[region, member, user].conjugate() * sent[member]
    if gain == 0 or leaked + margins.apart[region, user] * margins.deviation[region, user] < 1e-9 * gain:
        return gain, gain, gain
    for member in range(len(sent)):
        link = region, member, user
        part = links.mean[link].conjugate() * sent[member]
        aligned = (part * field.conjugate()).real ** 2 / (squared(part) * squared(field) + 1e-300)
        radial = links.spread[link] * (squared(links.mean[link]) + links.variance[link])
        along += squared(sent[member]) * (aligned * radial + (1 - aligned) * max(0.0, links.variance[link] - radial))
    matched = margins.deviation[region, user]
    apart = max(margins.apart[region, user], leaked / gain)
    swing = matched + apart * (min(_RAYLEIGH, math.sqrt((along + leaked / 2) / gain)) - matched)
    depth = margins.depth[region, user]
    if depth == 0:
        return gain, gain * math.exp(2 * (matched**2 - swing**2)), gain
    signal = (max(0.1, 1 - depth * swing) / max(0.1, 1 - depth * matched)) ** 2
    nuisance = (1 + 0.5 * depth * swing) / min(1.0, margins.fade[region, user])
    return gain, gain * signal, gain * (1 + apart * (nuisance - 1))


def _relative_error(margins: Margins, rate_bps_hz: Floats) -> Floats:
    """Of a rate's mean over a slot's blocks. A table's is binomial; Shannon's follows the slope of log(1 + SINR)."""
    if margins.depth.any():
        return np.sqrt((1 / margins.decoded - 1) / BLOCKS)
    nats = np.maximum(rate_bps_hz * math.log(2.0), 1e-9)
    return 2 * margins.deviation * -np.expm1(-nats) / nats / math.sqrt(BLOCKS)


def with_margins(problems: StreamProblems, margins: Margins) -> StreamProblems:
    floors = problems.min_rate_bps_hz
    if floors.any():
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


def expected_objective(problems: StreamProblems, admitted: Bools, rate_bps_hz: Floats, radiated_w: Floats) -> Floats:
    """Of every region, for rehearsed rates. A floor that is missed outweighs all else, and ties go to less power."""
    draw_w = radiated_w / problems.efficiency
    counted = np.minimum(rate_bps_hz, problems.demand_bps_hz if problems.utility == DEMAND else np.inf).sum(axis=1)
    if problems.utility == MAX_MIN:
        counted = rate_bps_hz.min(axis=1, where=admitted, initial=1e9)
    if problems.utility == EE:
        counted /= problems.circuit_w + draw_w.sum(axis=1)
    lack = (problems.min_rate_bps_hz * admitted - rate_bps_hz).clip(min=0.0).sum(axis=1)
    cost = ((problems.price + 1e-12) * draw_w).sum(axis=1)
    return problems.v * problems.bandwidth_hz / 1e6 * counted - cost - 1e12 * lack
