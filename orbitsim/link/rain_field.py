"""The Gaussian process behind rain, in time and between sites, after ITU-R P.1853-2.

The recommendation sends one white noise through two low-pass filters, and adds them: G = γ₁X₁ + γ₂X₂. That gives

    E[G(t)·G(t + τ)] = v₁·exp(−β₁τ) + v₂·exp(−β₂τ),   vᵢ = γᵢ² + γ₁γ₂·2√(β₁β₂)/(β₁ + β₂).

Two independent AR(1) processes of the variances vᵢ have the same law, and can be read at any second without running
through the earlier ones. Each site is then drawn given the nearest of the sites before it. For up to 49 sites that is
the recommendation's Cholesky factor; for more it is Vecchia's approximation, whose cost grows only with their number.
"""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.draws import RAIN, derive, stream_key
from orbitsim.base.kernel import kernel
from orbitsim.link.shadowing import Shadowing, make_shadowing, standard_value
from orbitsim.link.terminals import sites

_FAST_PER_S = 9.0186e-4  # β₁
_SLOW_PER_S = 5.0990e-5  # β₂
_FAST_GAIN = 0.3746  # γ₁
_SLOW_GAIN = 0.7738  # γ₂
_SHARED = _FAST_GAIN * _SLOW_GAIN * 2 * math.sqrt(_FAST_PER_S * _SLOW_PER_S) / (_FAST_PER_S + _SLOW_PER_S)
_FAST_VARIANCE = (_FAST_GAIN**2 + _SHARED) / (_FAST_GAIN**2 + _SLOW_GAIN**2 + 2 * _SHARED)

_MEAN_RADIUS_KM = 6371.0088
_NEIGHBOURS = 48
_SITES_AT_ONCE = 512
_NUGGET = 1e-10  # lets two sites share a spot


class _Conditionals(NamedTuple):
    """A site's value is a weighted sum of earlier sites' values, plus a draw of its own."""

    neighbour: Ints  # [site, neighbour] or -1
    weight: Floats  # [site, neighbour]
    deviation: Floats  # [site] of its own draw


def site_correlation(distance_km: Floats) -> Floats:
    """Of G at two sites at one time: r = 0.59·exp(−d/31 km) + 0.41·exp(−d/800 km)."""
    return 0.59 * np.exp(-distance_km / 31.0) + 0.41 * np.exp(-distance_km / 800.0)


class RainField:
    """G, a standard normal, at some sites. It is a pure function of the seed, the UTC second and the sites so far.

    So sites added at the end change nothing at those before them. One thread at a time may use a field.
    """

    def __init__(self, lat_deg: ArrayLike, lon_deg: ArrayLike, seed: int, start: datetime) -> None:
        up = sites(lat_deg, lon_deg)[:, 3:]
        parts = [_conditionals(up, first) for first in range(0, len(up), _SITES_AT_ONCE)]
        self._conditionals = _Conditionals(*map(np.concatenate, zip(*parts, strict=True)))
        self._key = stream_key(seed, RAIN)
        self._fast = make_shadowing(seed, 1.0, math.exp(-_FAST_PER_S), len(up))
        self._slow = make_shadowing(seed, 1.0, math.exp(-_SLOW_PER_S), len(up))
        self._start_s = start.timestamp()

    def at(self, times_s: ArrayLike) -> Floats:
        """[time, site], for seconds from the start."""
        seconds = np.floor(self._start_s + np.atleast_1d(times_s)).astype(np.int64)
        values = np.empty((len(seconds), len(self._conditionals.deviation)))
        _draw_field(self._key, self._fast, self._slow, self._conditionals, seconds, values)
        return values


def _correlation_between(up: Floats, other_up: Floats) -> Floats:
    half_chord = np.linalg.norm(up - other_up, axis=-1) / 2
    return site_correlation(2 * _MEAN_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1.0)))


def _conditionals(up: Floats, first: int) -> _Conditionals:
    """Of the batch of sites that begins with `first`. `up` holds the verticals of all sites."""
    own = up[first : first + _SITES_AT_ONCE]
    neighbour = _nearest_earlier(up, first, len(own))
    exists = neighbour >= 0
    near = up[neighbour]
    among = _correlation_between(near[:, :, None], near[:, None]) * (exists[:, :, None] & exists[:, None])
    among[:, range(_NEIGHBOURS), range(_NEIGHBOURS)] = 1.0 + _NUGGET
    toward = _correlation_between(own[:, None], near) * exists
    weight = np.linalg.solve(among, toward[..., None])[..., 0]
    return _Conditionals(neighbour, weight, np.sqrt(np.maximum(0.0, 1.0 - (weight * toward).sum(axis=1))))


def _nearest_earlier(up: Floats, first: int, count: int) -> Ints:
    """[count, neighbour] for the sites from `first` on, nearest first; -1 where too few come before."""
    from scipy.spatial import KDTree

    rows = np.arange(first, first + count)
    candidates = np.broadcast_to(np.r_[rows, np.full(_NEIGHBOURS, first + count - 1)], (count, count + _NEIGHBOURS))
    if first:
        candidates = np.hstack([KDTree(up[:first]).query(up[rows], _NEIGHBOURS)[1], candidates])
    is_earlier = candidates < rows[:, None]
    chord = np.where(is_earlier, np.linalg.norm(up[candidates] - up[rows, None], axis=-1), np.inf)
    order = np.argsort(chord, axis=1, kind="stable")[:, :_NEIGHBOURS]
    return np.take_along_axis(np.where(is_earlier, candidates, -1), order, axis=1)


@kernel
def _draw_field(key: int, fast: Shadowing, slow: Shadowing, given: _Conditionals, seconds: Ints, out: Floats) -> None:
    for t in range(len(seconds)):
        for site in range(out.shape[1]):
            own_key = derive(key, site)
            own = math.sqrt(_FAST_VARIANCE) * standard_value(fast, site, derive(own_key, 0), seconds[t])
            own += math.sqrt(1.0 - _FAST_VARIANCE) * standard_value(slow, site, derive(own_key, 1), seconds[t])
            value = given.deviation[site] * own
            for k in range(min(site, _NEIGHBOURS)):
                value += given.weight[site, k] * out[t, given.neighbour[site, k]]
            out[t, site] = value
