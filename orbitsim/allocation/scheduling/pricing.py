"""A group's best powers, when each user's bits have a worth and each member's watts a cost.

    maximise Σ worth·rate − Σ cost·power, within each member's limit

A shared stream is worth what its dearest decoder would pay. The search is iterative water-filling, in which each stream
also pays for the harm that it does to the others. It finds a local optimum.
"""

import math

from orbitsim.allocation.scheduling.streams import (
    MEMBERS,
    STREAMS,
    USERS,
    GroupStreams,
    can_send,
    find_levels,
    fullest,
    is_over_a_limit,
    least_powers,
    radiated_w,
)
from orbitsim.allocation.streams.compiled.scratch import floats, ints
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine
from orbitsim.link.modem import NO_MODE, Modem, best_mode

_STEPS = 12
_SETTLED = 3e-4  # a step that gains less than this part of the value is the last


class Prices:
    seat_worth: Floats = floats(USERS)  # of a bit/s/Hz; the caller sets these two
    member_cost: Floats = floats(MEMBERS)  # of a radiated watt
    worth: Floats = floats(STREAMS)
    owner: Ints = ints(STREAMS)  # the dearest decoder's seat
    cost: Floats = floats(STREAMS)
    marginal: Floats = floats(STREAMS)  # the cost, the harm, and the limits' multipliers
    multiplier: Floats = floats(MEMBERS)
    best_w: Floats = floats(STREAMS)


@subroutine
def price_streams(group: GroupStreams, prices: Prices, max_beams: int) -> None:
    """Where there are too many streams, the dearest users lose their private ones: they get the shared bits."""
    beams = 0
    for stream in range(group.count):
        prices.worth[stream] = prices.cost[stream] = 0.0
        prices.owner[stream] = 0
        for link in range(group.first[stream], group.first[stream + 1]):
            if prices.seat_worth[group.seat[link]] >= prices.worth[stream]:
                prices.worth[stream] = prices.seat_worth[group.seat[link]]
                prices.owner[stream] = group.seat[link]
        for member in range(group.members):
            prices.cost[stream] += prices.member_cost[member] * group.share[member, stream]
        beams += prices.worth[stream] > 0
    for _ in range(beams - max_beams):
        dropped = 0
        dearest = 0.0
        for stream in range(group.count):
            rank = prices.worth[stream] * (1.0 if group.first[stream + 1] - group.first[stream] == 1 else 1e-9)
            if rank > dearest:
                dropped = stream
                dearest = rank
        prices.worth[dropped] = 0.0


@subroutine
def _fill(group: GroupStreams, prices: Prices, modem: Modem, member: int) -> tuple[float, float]:
    """Set the powers at the present marginal costs.

    Returns the member's part of the water levels of the streams that are free to move, and how fast that falls with
    its multiplier.
    """
    top = modem.sinr[-1] if len(modem.sinr) else math.inf
    water = slope = 0.0
    for stream in range(group.count):
        group.power_w[stream] = 0.0
        if prices.worth[stream] > 0:
            height = prices.worth[stream] * modem.slope / math.log(2.0) / prices.marginal[stream]
            power_w = height - modem.gap * group.level_w[stream]
            if power_w > 0:
                group.power_w[stream] = min(power_w, top * group.level_w[stream])
                water += group.share[member, stream] * height
                slope += group.share[member, stream] ** 2 * height / prices.marginal[stream]
    return water, slope


@subroutine
def _shift(group: GroupStreams, prices: Prices, member: int, change: float) -> None:
    prices.multiplier[member] += change
    for stream in range(group.count):
        prices.marginal[stream] = max(
            prices.marginal[stream] + change * group.share[member, stream], prices.cost[stream]
        )


@subroutine
def _meet_limit(group: GroupStreams, prices: Prices, modem: Modem, member: int) -> None:
    """Find a member's multiplier, by Newton's method on the reciprocal of the water level."""
    _shift(group, prices, member, -prices.multiplier[member])
    for _ in range(12):
        water, slope = _fill(group, prices, modem, member)
        if radiated_w(group, member) <= 1.002 * group.limit_w[member]:
            return
        target = group.limit_w[member]
        for stream in range(group.count):
            if group.power_w[stream] > 0:
                target += group.share[member, stream] * modem.gap * group.level_w[stream]
        _shift(group, prices, member, (water - target) / slope * water / target)


@subroutine
def _water_fill(group: GroupStreams, prices: Prices, modem: Modem) -> None:
    """One step, from the present levels."""
    for stream in range(group.count):
        prices.marginal[stream] = prices.cost[stream]
    for stream in range(group.count):
        power_w = group.power_w[stream]
        if power_w > 0:
            level_w = group.level_w[stream]
            harm = (
                prices.worth[stream]
                * modem.slope
                / math.log(2.0)
                * power_w
                / (level_w * (modem.gap * level_w + power_w))
            )
            for other in range(group.count):
                prices.marginal[other] += harm * group.cross[group.binding[stream], other]
    for member in range(group.members):
        prices.multiplier[member] = 0.0
    _fill(group, prices, modem, 0)
    if is_over_a_limit(group):
        for _ in range(1 if group.members == 1 else 3):
            for member in range(group.members):
                _meet_limit(group, prices, modem, member)
        scale = (1.0 - 1e-12) / max(1.0, fullest(group))
        for stream in range(group.count):
            group.power_w[stream] *= scale


@subroutine
def _smooth_value(group: GroupStreams, prices: Prices, modem: Modem) -> float:
    find_levels(group)
    top = modem.sinr[-1] if len(modem.sinr) else math.inf
    value = 0.0
    for stream in range(group.count):
        if group.power_w[stream] > 0:
            sinr = min(top, group.power_w[stream] / group.level_w[stream])
            value += prices.worth[stream] * modem.slope * math.log2(1.0 + sinr / modem.gap)
            value -= prices.cost[stream] * group.power_w[stream]
    return value


@subroutine
def best_powers(group: GroupStreams, prices: Prices, modem: Modem, to_beat: float) -> float:
    """Climb from the present powers on the modem's smooth curve, and return the value.

    It gives up once `to_beat` is out of reach at the pace of its steps.
    """
    for stream in range(group.count):
        group.power_w[stream] *= prices.worth[stream] > 0
        prices.best_w[stream] = group.power_w[stream]
    best = _smooth_value(group, prices, modem)
    stride = 1.0
    for _ in range(_STEPS if group.count > 1 else 1):
        _water_fill(group, prices, modem)
        for stream in range(group.count):
            group.power_w[stream] = stride * group.power_w[stream] + (1.0 - stride) * prices.best_w[stream]
        gain = _smooth_value(group, prices, modem) - best
        if gain > 0:
            best += gain
            for stream in range(group.count):
                prices.best_w[stream] = group.power_w[stream]
            if gain < _SETTLED * best or best + 8 * gain < to_beat:
                break
            continue
        for stream in range(group.count):
            group.power_w[stream] = prices.best_w[stream]
        find_levels(group)
        stride *= 0.4
        if stride < 0.1 or -gain < _SETTLED * best:
            break
    return best


@subroutine
def _mode_value(group: GroupStreams, prices: Prices, modem: Modem) -> float:
    if not least_powers(group, modem):
        return -math.inf
    value = 0.0
    for stream in range(group.count):
        if group.mode[stream] != NO_MODE:
            value += (
                prices.worth[stream] * modem.bps_hz[group.mode[stream]] - prices.cost[stream] * group.power_w[stream]
            )
    return value


@subroutine
def round_to_modes(group: GroupStreams, prices: Prices, modem: Modem) -> float:
    """Round each stream down to a mode, then try it higher. Leaves the least powers, and returns their value."""
    for stream in range(group.count):
        group.mode[stream] = best_mode(modem.sinr, group.power_w[stream] / group.level_w[stream] * (1 + 1e-6))
    best = _mode_value(group, prices, modem)
    for stream in range(group.count):
        kept = group.mode[stream]
        if prices.worth[stream] > 0 and can_send(group, stream):
            for mode in range(kept + 1, min(kept + 3, len(modem.sinr))):
                group.mode[stream] = mode
                value = _mode_value(group, prices, modem)
                if value == -math.inf:
                    break
                if value > best:
                    best = value
                    kept = mode
        group.mode[stream] = kept
    return _mode_value(group, prices, modem)
