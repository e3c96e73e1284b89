"""Gas, cloud and rain loss by ITU-R P.618, tabulated because each call to itur is slow."""

import warnings
from functools import lru_cache

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.errors import InputError, import_extra

LOWEST_ELEVATION_DEG = 5.0  # the recommendations stop here
_LAST_LATITUDE_DEG = 86.0  # the maps have gaps beyond it
_ELEVATIONS_DEG = np.array([90.0, 80, 70, 60, 50, 40, 30, 25, 20, 15, 10, LOWEST_ELEVATION_DEG])


@lru_cache(maxsize=20_000)
def loss_by_elevation_db(lat_deg: float, lon_deg: float, frequency_ghz: float, exceedance_pct: float) -> Floats:
    """The loss exceeded for that share of an average year, at each whole degree from 0 to 90."""
    itur = import_extra("itur", "itu", "link.atmosphere")
    lat_deg = max(-_LAST_LATITUDE_DEG, min(_LAST_LATITUDE_DEG, lat_deg))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # itur warns at exactly 90°; the settings hold the real limits
        loss = itur.atmospheric_attenuation_slant_path(
            lat_deg, lon_deg, frequency_ghz, _ELEVATIONS_DEG, exceedance_pct, 1.0, include_scintillation=False
        ).value
    if not np.isfinite(loss).all():
        raise InputError(f"the ITU maps have no value at {lat_deg}°, {lon_deg}°. Turn link.atmosphere off.")
    wanted = np.maximum(np.arange(91.0), LOWEST_ELEVATION_DEG)
    return np.interp(1 / np.sin(np.radians(wanted)), 1 / np.sin(np.radians(_ELEVATIONS_DEG)), loss)
