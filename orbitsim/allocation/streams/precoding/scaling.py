"""Each row's problem in units that make its terms near 1, so that one set of tolerances serves all."""

from typing import NamedTuple

import numpy as np

from orbitsim.allocation.scalar.rates import LN2
from orbitsim.allocation.streams.precoding.channel import RealChannel
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, StreamAllocation, StreamProblems
from orbitsim.base.arrays import Bools, Floats

_MARGIN = 1.002  # on the floors, which a climb meets only nearly
_NEGLIGIBLE = 0.01  # a cost under this part of the utility does not hold the rates back
_LEAST_RATE_UNIT = 1e-4  # nat/s/Hz


class ScaledProblems(NamedTuple):
    """maximise  weight·rate / (circuit + draw·P) − price·P,  with P the powers of the members.

    `rate` is the sum of the users' rates, or level·Σ want if any user has a want. Each user's rate is at least its
    floor and level·want. Gains are over the noise, and the unit of power is the start's total.
    """

    factors: Floats  # [row, user, factor, dim] as in `RealChannel`
    leakage: Floats  # [row, user, member]
    decoders: Bools  # [row, stream, user]
    floor: Floats  # [row, user]
    want: Floats  # [row, user]
    highest: Floats  # [row] the level's bound
    rate_unit: Floats  # [row] in nat/s/Hz
    weight: Floats  # [row]
    circuit: Floats  # [row]
    draw: Floats  # [row, member]
    price: Floats  # [row, member]
    load: Floats  # [row, member] the part of its cap that a unit of power takes
    total_load: Floats  # [row] likewise of a fixed power, or 0
    sic_residual: float


def rounded(values: Floats) -> Floats:
    """To 20 bits. A climb magnifies rounding errors, and must end alike for all schemes that share its streams."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**20), exponent - 20)


def _prices(problems: StreamProblems) -> Floats:
    """Of a radiated watt, [row, member]. A fixed power is a budget that costs nothing."""
    return np.where(problems.fixed_power_w[:, None] > 0, 0.0, problems.price) / problems.efficiency


def total_power_w(problems: StreamProblems, found: StreamAllocation) -> Floats:
    """That of an answer. If it is silent or infeasible, as much as the circuits draw, within the caps."""
    usual_w = np.minimum(problems.circuit_w * problems.efficiency.mean(axis=1), problems.power_cap_w.sum(axis=1))
    total_w = found.power_w.sum(axis=1)
    return np.where(total_w > 0, total_w, np.fmin(usual_w, problems.fixed_power_w))


def is_sated(problems: StreamProblems, found: StreamAllocation) -> Bools:
    """Where more rate is worth nothing, so that all that is left to gain is power."""
    if problems.utility != DEMAND:
        return problems.v == 0
    demand = (problems.demand_bps_hz * problems.decoders.any(axis=1)).sum(axis=1)
    price = _prices(problems)
    gross = problems.v * problems.bandwidth_hz / 1e6 * demand
    cheap = (price.min(axis=1) >= 0) & (price.max(axis=1) * found.power_w.sum(axis=1) <= _NEGLIGIBLE * gross)
    return (problems.v == 0) | (cheap & (found.rate_bps_hz.sum(axis=1) >= demand * (1 - 1e-9)))


def _needs(problems: StreamProblems, sated: Bools) -> tuple[Floats, Floats]:
    """Each user's floor and want in nat/s/Hz, [row, user]."""
    present = problems.decoders.any(axis=1)
    floor = LN2 * problems.min_rate_bps_hz * present
    want = present * float(problems.utility == MAX_MIN)
    if problems.utility == DEMAND:
        want = LN2 * problems.demand_bps_hz * present
        floor = np.where((sated & (problems.v > 0))[:, None], want, np.minimum(floor, want))
    return floor, want * ~sated[:, None]


def scaled(problems: StreamProblems, channel: RealChannel, found: StreamAllocation) -> ScaledProblems:
    """In the units of the answer `found`."""
    users = problems.decoders.any(axis=1).sum(axis=1)
    unit_w = rounded(total_power_w(problems, found))[:, None]
    fixed = problems.fixed_power_w > 0
    sated = is_sated(problems, found)
    floor, want = _needs(problems, sated)
    mean_want = want.sum(axis=1) / users
    mean_rate = rounded(np.maximum(LN2 * found.rate_bps_hz.sum(axis=1), floor.sum(axis=1)) / users)
    rate_unit = np.where(mean_rate > 0, mean_rate.clip(_LEAST_RATE_UNIT, 1.0), 1.0)

    ratio = (problems.utility == EE) & ~fixed
    draw = ratio[:, None] * unit_w / problems.efficiency
    circuit = np.where(ratio, problems.circuit_w, 1.0)
    spent = circuit + draw.mean(axis=1)
    weight = ~sated * problems.v * problems.bandwidth_hz / (1e6 * LN2) * rate_unit / spent
    if problems.utility == MAX_MIN:
        weight /= users
    price = _prices(problems)
    tie = np.where(price.any(axis=1), _NEGLIGIBLE * np.abs(price).max(axis=1), 1.0)
    price = unit_w * np.where(sated[:, None] & (price == 0), tie[:, None] / problems.efficiency, price)
    size = np.maximum(weight, np.abs(price).mean(axis=1) / users)

    able = problems.power_cap_w > 0
    over_noise = (unit_w / problems.noise_w)[:, :, None]
    amplitude = np.sqrt(over_noise) * (able @ channel.member_of.T)[:, None, :]
    return ScaledProblems(
        factors=np.ascontiguousarray(channel.factors * amplitude[:, :, None, :]),
        leakage=np.ascontiguousarray(channel.leakage * over_noise),
        decoders=np.ascontiguousarray(problems.decoders),
        floor=_MARGIN * floor / rate_unit[:, None],
        want=want / np.where(mean_want > 0, mean_want, 1.0)[:, None],
        highest=mean_want / rate_unit if problems.utility == DEMAND else np.full(len(users), np.inf),
        rate_unit=rate_unit,
        weight=weight / size,
        circuit=circuit / spent,
        draw=draw / spent[:, None],
        price=price / size[:, None],
        load=np.divide(unit_w, problems.power_cap_w, out=np.zeros(able.shape), where=able),
        total_load=np.where(fixed, unit_w[:, 0] / problems.fixed_power_w, 0.0),
        sic_residual=float(problems.sic_residual),
    )
