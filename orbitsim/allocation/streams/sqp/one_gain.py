"""Stream problems that are scalar ones in disguise, whose optimum the scalar enumeration knows."""

import numpy as np

from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import SlotProblems
from orbitsim.allocation.streams.problem import EE, StreamProblems
from orbitsim.base.arrays import Floats, Ints

_ALIKE = 1e-9


def one_gain_rows(problems: StreamProblems) -> Ints:
    """RSMA rows under EE with a free power, whose streams all have the same gains and shares."""
    gain = problems.gain
    decoders = problems.decoders
    if problems.utility != EE or gain.shape[1] < 2 or gain.shape[2] < 3:
        return np.zeros(0, np.int64)
    rows = np.flatnonzero(
        (np.abs(gain[:, 0, 0] - gain[:, 0, 1]) <= _ALIKE * gain[:, 0, 0]) & decoders[:, 1].any(axis=1)
    )
    if not rows.size:
        return rows
    gain = gain[rows]
    decoders = decoders[rows]
    share = problems.share[rows]
    present = decoders.sum(axis=1) > 0
    unused = (decoders.sum(axis=2) == 0)[:, None, :]
    same_gain = (np.abs(gain - gain[:, :, :1]) <= _ALIKE * gain) | unused | ~present[:, :, None]
    same_share = (np.abs(share - share[:, :, :1]) <= _ALIKE) | unused
    private = (decoders & (decoders.sum(axis=2) == 1)[:, :, None])[:, 1:].any(axis=1)
    rsma = ((decoders[:, 0] == present) & (private == present)).all(axis=1) & share.any(axis=(1, 2))
    return rows[
        same_gain.all(axis=(1, 2)) & same_share.all(axis=(1, 2)) & rsma & np.isnan(problems.fixed_power_w[rows])
    ]


def enumerated_powers_w(problems: StreamProblems) -> Floats:
    """For such rows, [row, stream]; zeros where the floors cannot be met."""
    (rows, users, streams) = problems.gain.shape
    decoders = problems.decoders
    share = problems.share[:, :, 0]
    present = decoders[:, 0]
    each = np.arange(rows)[:, None]
    order = np.argsort(~present, axis=1, kind="stable")  # absent users go last
    draws = np.divide(share, problems.efficiency, out=np.zeros_like(share), where=share > 0)
    cap_w = np.divide(problems.power_cap_w, share, out=np.full_like(share, np.inf), where=share > 0).min(axis=1)
    gain = np.divide(problems.gain[:, :, 0], problems.noise_w, out=np.full(present.shape, np.nan), where=present)
    found = solve_exact(
        SlotProblems(
            gain=gain[each, order],
            min_rate_bps_hz=problems.min_rate_bps_hz[each, order],
            noise_w=np.ones(rows),
            bandwidth_hz=problems.bandwidth_hz,
            v=problems.v,
            circuit_w=problems.circuit_w,
            draw=draws.sum(axis=1),
            price=(draws * problems.price).sum(axis=1),
            power_cap_w=cap_w,
            previous_w=np.zeros((rows, 1 + users)),
        )
    )
    last = streams - 1 - (decoders & (decoders.sum(axis=2) == 1)[:, :, None])[:, ::-1].argmax(axis=1)
    power_w = np.zeros((rows, streams))
    np.add.at(power_w, (each, last[each, order]), found.private_w)
    power_w[:, 0] = found.common_w
    taken = np.einsum("rms,rs->rm", problems.share, power_w) / np.maximum(problems.power_cap_w, 1e-300)
    return power_w / taken.max(axis=1, initial=1.0)[:, None]
