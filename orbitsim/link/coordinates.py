"""Channels and beams as short vectors, for beamformers written with ordinary linear algebra.

A satellite's steering vectors toward U aims span at most U dimensions. In an orthonormal basis of that span, every
inner product and norm is the one that the full vectors have.
"""

from dataclasses import dataclass, field

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats

_RANK_TOLERANCE = 1e-11


def _nothing() -> Floats:
    return np.zeros(0)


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
        steering: the unit steering vectors a, complex [region, user, member, dim].
        mean: of each link's coefficient on a, complex [region, user, member]. With s = `(a.conj() * w).sum(-1)`, a
            user's mean gain is |Σ conj(mean)·s|² + Σ variance·|s|² + Σ leakage·‖w‖², summed over the members.
        variance: of that coefficient, from fading and phase error, [region, user, member].
        leakage: the gain that no beam can null, from element and pointing errors, [region, user, member].
        sic_residual: the share of a decoded stream's power that is left after removing it.
        user_noise_w: the noise with any interference that is expected so far (W), [region, user].
        utility: its name. The powers will maximise v·utility − Σ price·(a member's radiated power / efficiency).
        v: the weight on the utility, [region].
        bandwidth_hz: [region].
        circuit_w: what the members' circuits draw (W), [region].
        min_rate_bps_hz: the rate floors, [region, user].
        demand_bps_hz: [region, user].
        efficiency: of each amplifier, [region, member].
        price: of each watt drawn, [region, member].
        power_cap_w: the most that each member may radiate (W), [region, member].
        fixed_power_w: the total to radiate (W), or NaN where that is free, [region].
    """

    channel: Complexes
    decoders: Bools
    beams: Complexes
    noise_w: float
    power_w: Floats
    share: Floats
    steering: Complexes = field(default_factory=lambda: np.zeros(0, complex))
    mean: Complexes = field(default_factory=lambda: np.zeros(0, complex))
    variance: Floats = field(default_factory=_nothing)
    leakage: Floats = field(default_factory=_nothing)
    user_noise_w: Floats = field(default_factory=_nothing)
    v: Floats = field(default_factory=_nothing)
    bandwidth_hz: Floats = field(default_factory=_nothing)
    circuit_w: Floats = field(default_factory=_nothing)
    min_rate_bps_hz: Floats = field(default_factory=_nothing)
    demand_bps_hz: Floats = field(default_factory=_nothing)
    efficiency: Floats = field(default_factory=_nothing)
    price: Floats = field(default_factory=_nothing)
    power_cap_w: Floats = field(default_factory=_nothing)
    fixed_power_w: Floats = field(default_factory=_nothing)
    sic_residual: float = 0.0
    utility: str = "ee"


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
