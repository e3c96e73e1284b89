"""Channels and beams as short vectors, for beamformers written with ordinary linear algebra.

A satellite's steering vectors toward U aims span at most U dimensions. In an orthonormal basis of that span, every
inner product and norm is the one that the full vectors have.
"""

from dataclasses import dataclass

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats

_RANK_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Channels:
    """What a beamformer may know, for all regions of a slot. `dim` counts the basis vectors of one satellite.

    A beam `w` [member, dim] gives a user with the channel `h` [member, dim] the gain `abs((h.conj() * w).sum())**2`.

    Attributes:
        channel: the estimated channels, complex [region, user, member, dim]; zero for absent and blocked users.
        decoders: who decodes each stream, bool [region, stream, user]. A private stream has one decoder.
        beams: the unit-norm beams that `rzf` would use, complex [region, stream, member, dim].
        noise_w: the receiver's noise (W).
        power_w: the total power (W) that each region is expected to radiate, [region].
        share: the offline shares ξ, [region, member].
    """

    channel: Complexes
    decoders: Bools
    beams: Complexes
    noise_w: float
    power_w: Floats
    share: Floats


class Basis:
    def __init__(self, overlap: Floats) -> None:
        """From the steering vectors' inner products, [region, member, aim, aim]."""
        values, vectors = np.linalg.eigh(overlap)
        kept = values > _RANK_TOLERANCE
        root = np.sqrt(np.where(kept, values, 1.0))
        self._steering = vectors * (root * kept)[..., None, :]  # [region, member, aim, dim]
        self._dual = vectors * (kept / root)[..., None, :]

    def channels(self, coefficient: Complexes) -> Complexes:
        """[region, member, user] to [region, user, member, dim]."""
        return (coefficient[..., None] * self._steering).transpose(0, 2, 1, 3)

    def toward(self, reach: Complexes) -> Complexes:
        """Vectors h, from their products vᴴh with the steering vectors: [..., member, aim] to [..., member, dim]."""
        return (reach[..., None, :] @ self._dual)[..., 0, :]

    def beams(self, weight: Complexes) -> Complexes:
        """[region, member, stream, aim] to [region, stream, member, dim]."""
        return (weight @ self._steering).transpose(0, 2, 1, 3)

    def weights(self, beams: Complexes) -> Complexes:
        """The inverse of `beams`."""
        return beams.transpose(0, 2, 1, 3) @ self._dual.swapaxes(-1, -2)
