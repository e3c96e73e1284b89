"""What the Moon takes from each slot's sunlight."""

import math

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.orbits.moon import CLOSING_SPEED_KM_S, MoonWindow, alignment_at, moon_windows, obscured, penumbra_gap_km
from orbitsim.orbits.propagation import Constellation
from orbitsim.orbits.shadow import illumination
from orbitsim.orbits.tracks import Tracks

_SAMPLE_S = 1.0


def shade_by_moon(sunlit: Floats, orbits: Constellation, tracks: Tracks, first_slot: int, slot_s: float) -> Bools:
    """Lower `sunlit`, the result of `sunlit_fraction`, in place. Returns where it did, [satellite, slot]."""
    shaded = np.zeros(sunlit.shape, np.bool_)
    done = first_slot
    stop = first_slot + sunlit.shape[1]
    for window in moon_windows(orbits.start, orbits.reach_km, first_slot * slot_s, stop * slot_s):
        low = max(done, math.floor(window.begin_s / slot_s))
        done = min(stop, math.ceil(window.end_s / slot_s))
        part = np.s_[:, low - first_slot : done - first_slot]
        dimmed = sunlit[part].copy()
        _dim(tracks, window, low, float(slot_s), dimmed)
        shaded[part] = dimmed < sunlit[part]
        sunlit[part] = dimmed
    return shaded


@kernel
def _dim(tracks: Tracks, window: MoonWindow, first_slot: int, slot_s: float, sunlit: Floats) -> None:
    for satellite in range(sunlit.shape[0]):
        for column in range(sunlit.shape[1]):
            if sunlit[satellite, column] > 0:
                begin_s = (first_slot + column) * slot_s
                middle = alignment_at(tracks, window, satellite, begin_s + slot_s / 2)
                if penumbra_gap_km(middle) < CLOSING_SPEED_KM_S * slot_s / 2:
                    light_s, lost_s = light_and_loss_s(tracks, window, satellite, (begin_s, slot_s), _SAMPLE_S)
                    if lost_s > 0:
                        sunlit[satellite, column] *= 1.0 - lost_s / light_s


@subroutine
def light_and_loss_s(
    tracks: Tracks, window: MoonWindow, satellite: int, span_s: tuple[float, float], sample_s: float
) -> tuple[float, float]:
    """The seconds of full sunlight that the Earth leaves in a span (start, length), and those the Moon takes of them.

    Where both hide a part of the Sun, the Moon is taken to cover the same share of what the Earth leaves.
    """
    begin_s, length_s = span_s
    samples = max(1, math.ceil(length_s / sample_s))
    step_s = length_s / samples
    light = 0.0
    lost = 0.0
    for k in range(samples):
        bodies = alignment_at(tracks, window, satellite, begin_s + (k + 0.5) * step_s)
        past_earth = illumination(bodies.satellite_km, bodies.sun_km)
        light += past_earth
        lost += past_earth * obscured(bodies)
    return light * step_s, lost * step_s
