"""Solar harvest: the forecast Ĥ from geometry, and the realised H within δ of it."""

from typing import Literal

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import YEAR_S
from orbitsim.base.constants import AU_KM
from orbitsim.base.draws import HARVEST, derive, stream_key, uniform
from orbitsim.base.kernel import kernel
from orbitsim.orbits.sunlight import sun_cosine, sun_positions
from orbitsim.orbits.tracks import Tracks

Pointing = Literal["sun-tracking", "single-axis", "zenith"]
Errors = Literal["random", "worst-case", "none"]


def exposure(tracks: Tracks, sunlit: Floats, first_slot: int, slot_s: float, pointing: Pointing) -> Floats:
    """Sunlit fraction × pointing factor × (1 au / r)², [satellite, slot], with both taken mid-slot.

    A single-axis panel turns about the orbit normal, which leaves cos β.
    """
    middles_s = (first_slot + 0.5 + np.arange(sunlit.shape[1])) * slot_s
    result = sunlit * (AU_KM**2 / (sun_positions(tracks, middles_s) ** 2).sum(axis=1))
    if pointing != "sun-tracking":
        cosine = sun_cosine(tracks, middles_s, pointing == "single-axis")
        result *= np.fmax(0.0, np.sqrt(1 - cosine**2) if pointing == "single-axis" else cosine)
    return result


def degradation(first_slot: int, slots: int, slot_s: float, loss_per_year: float) -> Floats:
    """What is left of the panel's power at the start of each slot: (1 − `loss_per_year`) ^ years."""
    return (1.0 - loss_per_year) ** ((first_slot + np.arange(slots)) * (slot_s / YEAR_S))


def realise(
    forecast_w: Floats, error_w: Floats, catalog_numbers: Ints, first_slot: int, seed: int, errors: Errors
) -> Floats:
    """H = Ĥ + u·min(δ, Ĥ), with u uniform in ±1: unbiased, never negative, and zero in umbra."""
    if errors == "none":
        return forecast_w.copy()
    if errors == "worst-case":
        return np.maximum(0.0, forecast_w - error_w[:, None])
    out = forecast_w.copy()
    _add_errors(out, np.ascontiguousarray(error_w), catalog_numbers, first_slot, stream_key(seed, HARVEST))
    return out


@kernel
def _add_errors(harvest_w: Floats, error_w: Floats, catalog_numbers: Ints, first_slot: int, key: int) -> None:
    for satellite in range(harvest_w.shape[0]):
        own = derive(key, catalog_numbers[satellite])
        for t in range(harvest_w.shape[1]):
            bound = min(error_w[satellite], harvest_w[satellite, t])
            harvest_w[satellite, t] += bound * (2.0 * uniform(own, first_slot + t) - 1.0)
