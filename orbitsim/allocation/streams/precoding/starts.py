"""Private beams to climb from. The peaks differ mainly in which users are served at all."""

from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.problem import MAX_MIN, StreamProblems
from orbitsim.base.arrays import Bools, Complexes, Floats

_LEFT_OUT = 1e-3  # the power of a user who is not chosen, over that of one who is
_NULLING_SNR = 1e3  # at which an MMSE filter is nearly zero-forcing
_MOST_SNR = 1e9  # keeps the inverses accurate


class BeamStart(NamedTuple):
    beams: Floats  # [row, stream, dim] of unit norm
    parts: Floats  # [row, stream] of the total power


def parts_of(power: Floats) -> Floats:
    """Of each row's total, or zeros."""
    total = power.sum(axis=1, keepdims=True)
    return power / np.where(total > 0, total, 1.0)


def unit(vectors: Floats, otherwise: Floats) -> Floats:
    norm = np.linalg.norm(vectors, axis=2, keepdims=True)
    return np.divide(vectors, norm, out=otherwise.copy(), where=(norm > 1e-100) & (norm < np.inf))


def private_starts(problems: StreamProblems, channel: Floats, otherwise: Floats) -> list[BeamStart]:
    """MMSE beams for all users, where all must be served alike. Else those for the best few, and zero-forcing for all.

    `channel` is [row, user, dim], and its gains are SNRs at the total power.
    """
    vectors = np.ascontiguousarray(channel).view(complex)
    gram = vectors.conj() @ vectors.transpose(0, 2, 1)
    present = np.asarray(problems.decoders.any(axis=1))

    def start(uplink_power: Floats, parts: Floats) -> BeamStart:
        """Each user's MMSE filter in the dual uplink, (I + Σ p·h·hᴴ)⁻¹·h, is its beam."""
        mix = np.linalg.inv(np.eye(gram.shape[1]) + uplink_power[:, :, None] * gram)
        beams = np.ascontiguousarray(mix.transpose(0, 2, 1) @ vectors).view(float)
        return BeamStart(unit(problems.decoders @ beams, otherwise), (problems.decoders @ parts[:, :, None])[:, :, 0])

    even = parts_of(1.0 * present)
    snr = np.einsum("ruu->ru", gram).real.clip(min=1e-100)
    if problems.utility >= MAX_MIN:
        return [start(np.minimum(even, _MOST_SNR / snr), even)]
    uneven = parts_of(np.where(_chosen_users(gram, present), 1.0, _LEFT_OUT) * even)
    return [start(np.minimum(uneven, _MOST_SNR / snr), uneven), start(present * _NULLING_SNR / snr, even)]


def _chosen_users(gram: Complexes, present: Bools) -> Bools:
    """Those with the highest sum rate, [row, user], as the user who adds least to it is dropped again and again.

    At equal powers p in the dual uplink, user j's rate is −ln E_jj, where E = (I + p·HᴴH)⁻¹ is the error covariance.
    Without user i, E_jj becomes E_jj − |E_ij|²/E_ii.
    """
    identity = np.eye(gram.shape[1])
    snr = np.einsum("ruu->ru", gram).real.clip(min=1e-100)
    served = present.copy()
    best = present.copy()
    best_rate = np.zeros(len(gram))
    while served.any():
        amplitude = np.sqrt(np.minimum(parts_of(1.0 * served), _MOST_SNR / snr))
        covariance = np.linalg.inv(identity + gram * amplitude[:, :, None] * amplitude[:, None, :])
        error = np.einsum("ruu->ru", covariance).real
        rate = -np.log(error).sum(axis=1)
        better = (rate > best_rate) & served.any(axis=1)
        best[better] = served[better]
        best_rate[better] = rate[better]
        without = error[:, None, :] - np.abs(covariance) ** 2 / error[:, :, None]  # [row, dropped, user]
        rate_without = -np.log(np.where(identity > 0, 1.0, without.clip(min=1e-300))).sum(axis=2)
        served[np.arange(len(gram)), np.where(served, rate_without, -np.inf).argmax(axis=1)] = False
    return best
