"""What one region asks for, and the objective of the rates and powers that it gets."""

import math

from orbitsim.allocation.scheduling.streams import MEMBERS, USERS
from orbitsim.allocation.streams.compiled.scratch import floats, ints
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, SUM_RATE, StreamProblems
from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.kernel import inlined, subroutine

_TRIFLE = 1e-5  # the least that the expected power costs, over the worth of a bit/s/Hz: ties go to less power


class RegionAim:
    """The objective is scaled so that its terms are about 1. A user *needs* max(floor, level·want)."""

    users: int = ints()
    members: int = ints()
    utility: int = ints()
    weight: float = floats()  # on the utility, counted in bit/s/Hz
    circuit_w: float = floats()
    total_w: float = floats()  # a fixed power; else infinite
    trifle: float = floats()  # the least price of a radiated watt
    floor: Floats = floats(USERS)
    want: Floats = floats(USERS)
    draw: Floats = floats(MEMBERS)  # for each watt radiated
    price: Floats = floats(MEMBERS)  # likewise
    radiated_w: Floats = floats(MEMBERS)  # of the answer at hand


@inlined
def set_aim(aim: RegionAim, problems: StreamProblems, region: int, admitted: Bools, expected_w: float) -> None:
    """A fixed power is spent whatever it buys, so it has no price, and the best EE is the best sum rate."""
    fixed = not math.isnan(problems.fixed_power_w[region])
    aim.users = len(admitted)
    aim.members = problems.price.shape[1]
    aim.utility = SUM_RATE if fixed and problems.utility == EE else problems.utility
    aim.circuit_w = problems.circuit_w[region]
    aim.total_w = problems.fixed_power_w[region] if fixed else math.inf
    for user in range(aim.users):
        aim.floor[user] = problems.min_rate_bps_hz[region, user] * admitted[user]
        aim.want[user] = 1.0 * (admitted[user] and aim.utility == MAX_MIN)
        if aim.utility == DEMAND:
            aim.want[user] = problems.demand_bps_hz[region, user] * admitted[user]
    weight = problems.v[region] * problems.bandwidth_hz[region] / 1e6
    expected_w = max(expected_w, 1e-12)
    scale = weight / aim.circuit_w if aim.utility == EE else weight
    for member in range(aim.members):
        aim.draw[member] = 1.0 / problems.efficiency[region, member]
        aim.price[member] = 0.0 if fixed else problems.price[region, member] * aim.draw[member]
        scale = max(scale, aim.price[member] * expected_w)
    scale = scale if scale > 0 else 1.0
    aim.weight = weight / scale
    aim.trifle = _TRIFLE / expected_w
    for member in range(aim.members):
        aim.price[member] /= scale


@subroutine
def spent_w(aim: RegionAim) -> float:
    """What the utility is divided by."""
    if aim.utility != EE:
        return 1.0
    total = aim.circuit_w
    for member in range(aim.members):
        total += aim.draw[member] * aim.radiated_w[member]
    return total


@subroutine
def objective_of(aim: RegionAim, rate_bps_hz: float) -> float:
    """For the rate that the utility counts, and the aim's `radiated_w`."""
    value = aim.weight * rate_bps_hz / spent_w(aim)
    for member in range(aim.members):
        value -= (aim.price[member] + 1e-4 * aim.trifle) * aim.radiated_w[member]
    return value
