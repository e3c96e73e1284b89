"""How much Sun a satellite sees in each slot, and from where."""

import math

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import inlined, kernel
from orbitsim.orbits.eclipse_search import find_eclipses
from orbitsim.orbits.shadow import illumination
from orbitsim.orbits.tracks import Tracks, normal_at, position_at, sun_at
from orbitsim.orbits.vectors import dot, unit

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def sunlit_fraction(tracks: Tracks, first_slot: int, slots: int, slot_s: float) -> Floats:
    """The mean illumination over each slot, [satellite, slot]; 0 from the slot in which one is lost."""
    ends_s = (first_slot + 1 + np.arange(slots)) * slot_s
    fraction = (ends_s <= tracks.end_s[:, None]).astype(np.float64)
    _shade(tracks, *find_eclipses(tracks, first_slot * slot_s), first_slot, slot_s, fraction)
    return fraction


@kernel
def _shade(tracks: Tracks, owner: Ints, edges_s: Floats, first_slot: int, slot_s: float, out: Floats) -> None:
    for k in range(len(owner)):
        satellite = owner[k]
        enter = edges_s[k, 0]
        leave = edges_s[k, 3]
        dark, light = (leave, leave) if math.isnan(edges_s[k, 1]) else (edges_s[k, 1], edges_s[k, 2])
        stop = min(math.ceil(leave / slot_s), first_slot + out.shape[1])
        for slot in range(max(math.floor(enter / slot_s), first_slot), stop):
            begin = slot * slot_s
            end = (slot + 1) * slot_s
            if dark <= begin and end <= light:
                out[satellite, slot - first_slot] = 0.0
                continue
            shaded = max(0.0, min(end, light) - max(begin, dark))
            shaded += _penumbra_loss_s(tracks, satellite, max(begin, enter), min(end, dark))
            shaded += _penumbra_loss_s(tracks, satellite, max(begin, light), min(end, leave))
            out[satellite, slot - first_slot] = max(0.0, out[satellite, slot - first_slot] - shaded / slot_s)


@inlined
def _penumbra_loss_s(tracks: Tracks, satellite: int, begin_s: float, end_s: float) -> float:
    """The integral of (1 − illumination), by Gauss-Legendre quadrature."""
    half = (end_s - begin_s) / 2
    if half <= 0:
        return 0.0
    total = 0.0
    for k in range(len(_NODES)):
        time = begin_s + half * (1.0 + _NODES[k])
        total += _WEIGHTS[k] * (1.0 - illumination(position_at(tracks, satellite, time), sun_at(tracks, time)))
    return total * half


def sun_positions(tracks: Tracks, times_s: Floats) -> Floats:
    """The Sun in TEME (km), [time, 3]."""
    out = np.empty((len(times_s), 3))
    _sun_positions(tracks, times_s, out)
    return out


@kernel
def _sun_positions(tracks: Tracks, times_s: Floats, out: Floats) -> None:
    for t in range(len(times_s)):
        out[t, 0], out[t, 1], out[t, 2] = sun_at(tracks, times_s[t])


def sun_cosine(tracks: Tracks, times_s: Floats, from_normal: bool) -> Floats:
    """The cosine of the Sun's angle from the orbit normal (sin β) or from the zenith; NaN once lost."""
    out = np.empty((len(tracks.end_s), len(times_s)))
    _sun_cosine(tracks, times_s, from_normal, out)
    return out


@kernel
def _sun_cosine(tracks: Tracks, times_s: Floats, from_normal: bool, out: Floats) -> None:
    for satellite in range(out.shape[0]):
        for t in range(out.shape[1]):
            time = times_s[t]
            if time > tracks.end_s[satellite]:
                out[satellite, t] = math.nan
                continue
            axis = normal_at(tracks, satellite, time) if from_normal else position_at(tracks, satellite, time)
            out[satellite, t] = max(-1.0, min(1.0, dot(unit(axis), unit(sun_at(tracks, time)))))
