"""Gas, cloud and rain loss by ITU-R P.618, tabulated by elevation because each call to itur is slow.

The rain loss climbs as 1/sin toward the horizon, jumps at 25°, and ends in a square-root cusp at the zenith. So the
table has two parts, with even steps in log(elevation) up to 25°, and in √(90° − elevation) above.
"""

import math
import warnings
from functools import lru_cache

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.errors import InputError, import_extra
from orbitsim.base.kernel import subroutine

LOWEST_ELEVATION_DEG = 5.0  # the recommendations stop here
_JUMP_DEG = 25.0
LAST_LATITUDE_DEG = 86.0  # the maps have gaps beyond it
_LOW_STEPS = 96
_HIGH_STEPS = 158
_LOW_STEP = math.log(_JUMP_DEG / LOWEST_ELEVATION_DEG) / _LOW_STEPS
_HIGH_STEP = math.sqrt(90.0 - _JUMP_DEG) / _HIGH_STEPS
TABLE_DEG = np.concatenate(
    [
        np.geomspace(LOWEST_ELEVATION_DEG, _JUMP_DEG, _LOW_STEPS + 1),
        np.maximum(90.0 - (_HIGH_STEP * np.arange(_HIGH_STEPS + 1)) ** 2, _JUMP_DEG + 1e-9),
    ]
)


@lru_cache(maxsize=20_000)
def loss_table_db(lat_deg: float, lon_deg: float, frequency_ghz: float, exceedance_pct: float) -> Floats:
    """The loss exceeded for that share of an average year, as a table that `slant_loss_db` reads.

    A = A_gas + A_cloud + A_rain, the total attenuation of ITU-R P.618 (section 2.5) without scintillation, at the
    place `lat_deg`, `lon_deg` and the carrier `frequency_ghz`. `exceedance_pct` is the share of the year, in percent.
    """
    itur = import_extra("itur", "itu", "link.atmosphere")
    place = {"lat": max(-LAST_LATITUDE_DEG, min(LAST_LATITUDE_DEG, lat_deg)), "lon": lon_deg}
    link = {"f": frequency_ghz, "p": exceedance_pct, "D": 1.0, "include_scintillation": False}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # itur warns at exactly 90°; the settings hold the real limits
        wet = itur.atmospheric_attenuation_slant_path(**place, **link, el=TABLE_DEG, include_gas=False)
        # The gas loss is slow for each elevation, but goes exactly as 1/sin.
        zenith_gas = itur.atmospheric_attenuation_slant_path(
            **place, **link, el=90.0, include_rain=False, include_clouds=False
        )
    loss = wet.value + zenith_gas.value / np.sin(np.radians(TABLE_DEG))
    if not np.isfinite(loss).all():
        raise InputError(f"the ITU maps have no value at {lat_deg}°, {lon_deg}°. Turn link.atmosphere off.")
    return loss


@subroutine
def slant_loss_db(table: Floats, elevation_deg: float) -> float:
    """The loss at an elevation. Below 5° it is the loss at 5°."""
    if elevation_deg > _JUMP_DEG:
        first = _LOW_STEPS + 1
        steps = _HIGH_STEPS
        place = math.sqrt(max(0.0, 90.0 - elevation_deg)) / _HIGH_STEP
    elif elevation_deg > LOWEST_ELEVATION_DEG:
        first = 0
        steps = _LOW_STEPS
        place = math.log(elevation_deg / LOWEST_ELEVATION_DEG) / _LOW_STEP
    else:
        return table[0]
    step = min(int(place), steps - 1)
    return table[first + step] + (place - step) * (table[first + step + 1] - table[first + step])
