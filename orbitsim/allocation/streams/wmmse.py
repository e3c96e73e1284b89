"""The `wmmse` beamformer: beams that are climbed to together with the powers, from a few starts.

The climbs keep to the floors and the caps only nearly. So each one's beams are judged by the solver of the powers, and
the best are kept. As in that solver, layers of streams are added in turn, and more streams never give less.
"""

from collections.abc import Iterator

import numpy as np

from orbitsim.allocation.streams.precoding.channel import ChannelMoments, RealChannel, as_complex, as_real, real_channel
from orbitsim.allocation.streams.precoding.contest import BeamContest
from orbitsim.allocation.streams.problem import StreamAllocation, StreamProblems, packed, take
from orbitsim.base.arrays import Bools, Complexes, Floats
from orbitsim.base.errors import InputError
from orbitsim.base.threads import in_parts
from orbitsim.link.coordinates import Basis

__all__ = ["ChannelMoments", "wmmse_weights"]

MAX_WMMSE_LINKS = 256  # members times users
_BATCH_LINKS = 4096  # rows are designed in batches, which bounds the memory
_LEAST_ROWS = 4  # for a thread


def wmmse_weights(problems: StreamProblems, moments: ChannelMoments, start: Complexes, threads: int = 1) -> Complexes:
    """The best beams found for each row's objective, floors and caps at its mean gains. None is worse than its start.

    Args:
        problems: their gains, shares and last powers are not read.
        moments: what is known of the channel.
        start: beams of unit norm, as the weights of each member's steering vectors, [row, member, stream, user].
        threads: to share the rows among. No row's answer depends on another row.

    Returns:
        Weights like `start`.
    """
    _, members, users = moments.mean.shape
    if members * users > MAX_WMMSE_LINKS:
        raise InputError(
            f"`wmmse` takes up to {MAX_WMMSE_LINKS} links in a region, and {members} satellites with {users} users "
            'have more. Use fewer of either, or link.beamformer = "rzf".'
        )
    problems = packed(problems._replace(previous_w=np.zeros_like(problems.previous_w)))
    heard = ((moments.mean != 0) | (moments.variance > 0)) & problems.decoders.any(axis=1, keepdims=True)
    able = heard.any(axis=2) & (problems.power_cap_w > 0)
    useful = np.flatnonzero(able.any(axis=1) & (problems.fixed_power_w != 0))
    threads = max(1, min(threads, len(useful) // _LEAST_ROWS))
    batches = np.array_split(useful, max(threads, -(-len(useful) * members * users // _BATCH_LINKS)))
    out = start.copy()

    def design(part: int) -> None:
        for rows in batches[part::threads]:
            basis = Basis(np.where(heard[rows, :, :, None] & heard[rows, :, None, :], moments.overlap[rows], 0.0))
            channel = real_channel(ChannelMoments._make(field[rows] for field in moments), basis)
            first = as_real(basis.beams(start[rows]))
            best = _best_beams(take(problems, rows), channel, first)
            changed = (best != first).any(axis=(1, 2))
            out[rows[changed]] = basis.weights(as_complex(best, members, users))[changed]

    if useful.size:
        in_parts(design, threads)
    return out


def _layers(decoders: Bools) -> Iterator[tuple[Bools, Bools]]:
    """The streams up to each layer, and those that it adds, [row, stream]: the private ones, the common one, all."""
    size = decoders.sum(axis=2)
    present = decoders.any(axis=1)
    layered = ((decoders & (size == 1)[:, :, None]).any(axis=1) == present).all(axis=1, keepdims=True)
    before = np.zeros(size.shape, bool)
    for used in (layered & (size == 1), layered & ((size == 1) | (size == present.sum(axis=1)[:, None])), size > 0):
        yield used, used & ~before
        before = used


def _best_beams(problems: StreamProblems, channel: RealChannel, start: Floats) -> Floats:
    beams = start.copy()
    best = StreamAllocation.empty(problems)
    for used, added in _layers(problems.decoders):
        if (rows := np.flatnonzero(added.any(axis=1))).size:
            layer = take(problems._replace(decoders=problems.decoders & used[:, :, None]), rows)
            contest = BeamContest(layer, channel.take(rows), beams[rows], best.take(rows))
            contest.try_layer(start[rows], added[rows])
            beams[rows] = contest.beams
            best.put(rows, contest.best)
    return beams
