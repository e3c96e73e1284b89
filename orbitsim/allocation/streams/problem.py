"""The per-slot stream problem, in batches.

maximise    V·utility − Σ_i price_i·e_i,   where member i draws e_i = Σ_s share_is·p_s / efficiency_i
subject to  R_j ≥ its floor,  Σ_s share_is·p_s ≤ cap_i

Streams are listed in decoding order. A user removes those that it has decoded and hears all others as noise. A stream
carries no more than its weakest decoder supports, and that rate is split freely among its decoders.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import subroutine

EE, SUM_RATE, MAX_MIN, DEMAND = range(4)
UTILITIES = {"ee": EE, "sum-rate": SUM_RATE, "max-min": MAX_MIN, "demand": DEMAND}
MAX_STREAM_USERS = 64
MAX_STREAMS = 129
MAX_MEMBERS = 256
CROSSING_SETS = (
    "two streams have some decoders in common, but neither set holds the other. "
    "Make any two sets of decoders nested or disjoint, as they are in SDMA, RSMA and NOMA."
)


class StreamProblems(NamedTuple):
    """One problem a row. Any two sets of decoders are nested or disjoint.

    A stream without decoders is unused, a user who decodes nothing is absent, and an absent member has zero shares.
    """

    gain: Floats  # [row, user, stream]
    decoders: Bools  # [row, stream, user]
    share: Floats  # [row, member, stream] the part of a stream's power that a member radiates
    noise_w: Floats  # [row, user] noise and outside interference
    min_rate_bps_hz: Floats  # [row, user]
    demand_bps_hz: Floats  # [row, user] read by DEMAND alone
    bandwidth_hz: Floats  # [row]
    v: Floats  # [row] the weight on the utility
    circuit_w: Floats  # [row]
    efficiency: Floats  # [row, member]
    price: Floats  # [row, member] Δ·Z, for each watt drawn
    power_cap_w: Floats  # [row, member] radiated
    fixed_power_w: Floats  # [row] the total to radiate, as far as the caps allow; NaN leaves it free
    previous_w: Floats  # [row, stream] the last powers, or zeros; the compiled solver reads them under DEMAND
    utility: int
    sic_residual: float = 0.0  # the part of a decoded stream's power that is still heard after removing it


class StreamAllocation(NamedTuple):
    """The answer to each row. Infeasible rows, unused streams and absent users hold zeros."""

    feasible: Bools  # [row]
    power_w: Floats  # [row, stream]
    rate_bps_hz: Floats  # [row, user]
    objective: Floats  # [row]
    status: Ints  # [row] as in `Allocation`

    @classmethod
    def empty(cls, problems: StreamProblems) -> "StreamAllocation":
        """Every row infeasible, for a solver to fill in."""
        rows, users, streams = problems.gain.shape
        return cls(
            feasible=np.zeros(rows, bool),
            power_w=np.zeros((rows, streams)),
            rate_bps_hz=np.zeros((rows, users)),
            objective=np.zeros(rows),
            status=np.zeros(rows, np.int64),
        )

    def take(self, rows: Ints | Bools) -> "StreamAllocation":
        return StreamAllocation._make(np.asarray(field)[rows] for field in self)

    def put(self, rows: Ints | Bools, found: "StreamAllocation") -> None:
        """Write the answers `found` into these rows."""
        for field, part in zip(self, found, strict=True):
            np.asarray(field)[rows] = part

    def beats(self, other: "StreamAllocation") -> Bools:
        """Where this answer is feasible, and the other is not or has a lower objective."""
        return self.feasible & (~other.feasible | (self.objective > other.objective))


StreamSolver = Callable[[StreamProblems], StreamAllocation]
_NOT_ARRAYS = ("utility", "sic_residual")


def _each_array(problems: StreamProblems, change: Callable[[str, Floats], Floats]) -> StreamProblems:
    arrays = {name: change(name, field) for name, field in problems._asdict().items() if name not in _NOT_ARRAYS}
    return StreamProblems(**arrays, utility=int(problems.utility), sic_residual=float(problems.sic_residual))  # type: ignore[arg-type]


def take(problems: StreamProblems, rows: Ints) -> StreamProblems:
    return _each_array(problems, lambda _, field: field[rows])


def packed(problems: StreamProblems) -> StreamProblems:
    """With every array in the one layout that the kernels are compiled for."""
    (_, users, streams) = problems.gain.shape
    members = problems.share.shape[1]
    if users > MAX_STREAM_USERS or streams > MAX_STREAMS or members > MAX_MEMBERS:
        raise InputError(
            f"a stream problem has {users} users, {streams} streams and {members} satellites. "
            f"Keep to {MAX_STREAM_USERS}, {MAX_STREAMS} and {MAX_MEMBERS}."
        )

    def pack(name: str, field: Floats) -> Floats:
        array = np.ascontiguousarray(field, bool if name == "decoders" else float)
        return array if array.flags.writeable else array.copy()

    return _each_array(problems, pack)


@subroutine
def heard_part(decodes_other: bool, stream: int, other: int, sic_residual: float) -> float:
    """The part of another stream's power that a user hears while it decodes this one."""
    if other == stream:
        return 0.0
    return sic_residual if decodes_other and other < stream else 1.0


@subroutine
def can_radiate(problems: StreamProblems, row: int, stream: int) -> bool:
    """Whether a stream may have power, and would reach all its decoders."""
    alive = not problems.fixed_power_w[row] <= 0
    shares = 0.0
    for user in range(problems.gain.shape[1]):
        if problems.decoders[row, stream, user]:
            alive &= problems.gain[row, user, stream] > 1e-30 * problems.noise_w[row, user]
    for member in range(problems.share.shape[1]):
        if problems.share[row, member, stream] > 0:
            alive &= problems.power_cap_w[row, member] > 1e-30
            shares += problems.share[row, member, stream]
    return alive and shares > 0


def drawn_w(problems: StreamProblems, power_w: Floats) -> Floats:
    """What each member draws, Σ_s share·p_s / efficiency, [row, member]."""
    radiated = np.einsum("rms,rs->rm", problems.share, power_w)
    return np.divide(radiated, problems.efficiency, out=np.zeros_like(radiated), where=radiated > 0)


def objective(problems: StreamProblems, power_w: Floats, rate_bps_hz: Floats) -> Floats:
    """V·utility − Σ price·draw, [row], for powers [row, stream] and rates [row, user]."""
    drawn = drawn_w(problems, power_w)
    if problems.utility == MAX_MIN:
        present = np.asarray(problems.decoders.any(axis=1))
        rate = np.where(present.any(axis=1), rate_bps_hz.min(axis=1, where=present, initial=np.inf), 0.0)
    else:
        rate = rate_bps_hz.sum(axis=1)
    spent_w = problems.circuit_w + drawn.sum(axis=1) if problems.utility == EE else 1.0
    return problems.v * problems.bandwidth_hz / 1e6 * rate / spent_w - (problems.price * drawn).sum(axis=1)
