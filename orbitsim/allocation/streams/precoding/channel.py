"""What the transmitter knows of the channel, as short real vectors."""

from typing import NamedTuple

import numpy as np

from orbitsim.allocation.streams.compiled.vectors import LANES
from orbitsim.allocation.streams.problem import StreamProblems
from orbitsim.base.arrays import Complexes, Floats, Ints
from orbitsim.link.coordinates import Basis


class ChannelMoments(NamedTuple):
    """The channel c·a from each member to each user, where a is the steering vector and the coefficient c is random.

    With w a member's part of a beam, and the members' errors independent, a user's mean gain is

        |Σ conj(mean)·aᴴw|² + Σ variance·|aᴴw|² + Σ leakage·‖w‖²

    where each sum runs over the members.
    """

    mean: Complexes  # [row, member, user] of c
    variance: Floats  # [row, member, user] of c, from fading and phase error
    leakage: Floats  # [row, member, user] the gain that no beam can null, from errors of single elements
    overlap: Floats  # [row, member, user, user] aᴴa between two users


class RealChannel(NamedTuple):
    """The same in an orthonormal basis of each member's steering vectors, with real and imaginary parts in turn.

    A user's mean gain is Σ (factor·beam)² over its factors, plus the leakage.
    """

    factors: Floats  # [row, user, factor, dim]; dim is filled up with zeros to whole blocks
    leakage: Floats  # [row, user, member]
    member_of: Floats  # [dim, member] 1 where a dimension is that member's

    def take(self, rows: Ints) -> "RealChannel":
        return self._replace(factors=self.factors[rows], leakage=self.leakage[rows])

    def posed(self, problems: StreamProblems, beams: Floats) -> StreamProblems:
        """The problems with the mean gains and the shares of these unit beams, [row, stream, dim]."""
        share = (beams**2 @ self.member_of).transpose(0, 2, 1)
        amplitude = self.factors @ beams.transpose(0, 2, 1)[:, None]
        return problems._replace(gain=(amplitude**2).sum(axis=2) + self.leakage @ share, share=share)


def as_real(vectors: Complexes) -> Floats:
    """[row, any, member, dim] to [row, any, dim] of a `RealChannel`."""
    flat = np.ascontiguousarray(vectors, complex).reshape(*vectors.shape[:2], -1).view(float)
    out = np.zeros((*flat.shape[:2], -(-flat.shape[2] // LANES) * LANES))
    out[..., : flat.shape[2]] = flat
    return out


def as_complex(vectors: Floats, members: int, users: int) -> Complexes:
    """The inverse of `as_real`."""
    flat = np.ascontiguousarray(vectors[..., : 2 * members * users])
    return flat.view(complex).reshape(*vectors.shape[:2], members, users)


def real_channel(moments: ChannelMoments, basis: Basis) -> RealChannel:
    _, members, users = moments.mean.shape
    if members == 1:  # its phase changes no gain
        parts = [np.sqrt(np.abs(moments.mean) ** 2 + moments.variance)]
    elif moments.variance.any():
        parts = [moments.mean, *(np.sqrt(moments.variance) * alone[:, None] for alone in np.eye(members))]
    else:
        parts = [moments.mean]
    vectors = [basis.channels(part.astype(complex)) for part in parts]
    factors = np.stack([as_real(phase * vector) for vector in vectors for phase in (1, 1j)], axis=2)
    member_of = np.arange(factors.shape[-1])[:, None] // (2 * users) == np.arange(members)
    return RealChannel(factors, np.ascontiguousarray(moments.leakage.transpose(0, 2, 1), float), 1.0 * member_of)
