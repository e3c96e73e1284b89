"""Gas, cloud and rain loss by ITU-R P.618, tabulated by elevation because each call to itur is slow.

The rain loss climbs as 1/sin toward the horizon, jumps at 25°, and ends in a square-root cusp at the zenith. So the
table has two parts, with even steps in log(elevation) up to 25°, and in √(90° − elevation) above.
"""

import hashlib
import math
import warnings
import zipfile
from contextlib import suppress
from functools import lru_cache
from importlib import util
from pathlib import Path
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.errors import InputError, import_extra
from orbitsim.base.files import replacing
from orbitsim.base.kernel import subroutine
from orbitsim.base.kernel_cache import kernel_folder
from orbitsim.base.libraries import library_versions
from orbitsim.base.version import __version__

LOWEST_ELEVATION_DEG = 5.0  # the recommendations stop here
_JUMP_DEG = 25.0
_SITES_AT_ONCE = 1000
_MOST_SITES_KEPT = 5000  # 5 MB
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
def loss_table_db(
    lat_deg: float, lon_deg: float, frequency_ghz: float, exceedance_pct: float, rain: bool = True
) -> Floats:
    """The loss exceeded for that share of an average year, as a table that `slant_loss_db` reads.

    A = A_gas + A_cloud + A_rain, the total attenuation of ITU-R P.618 (section 2.5) without scintillation, at the
    place `lat_deg`, `lon_deg` and the carrier `frequency_ghz`. `exceedance_pct` is the share of the year, in percent.
    Where the weather gives the rain of each moment, `rain` is false and A_rain is left out.
    """
    itur = import_extra("itur", "itu", "link.atmosphere")
    place = {"lat": max(-LAST_LATITUDE_DEG, min(LAST_LATITUDE_DEG, lat_deg)), "lon": lon_deg}
    link = {"f": frequency_ghz, "p": exceedance_pct, "D": 1.0, "include_scintillation": False}
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # itur warns at exactly 90°; the settings hold the real limits
        wet = itur.atmospheric_attenuation_slant_path(
            **place, **link, el=TABLE_DEG, include_gas=False, include_rain=rain
        )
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


class RainStatistics(NamedTuple):
    """In single precision, so that a site's values do not hang on how many were computed together."""

    raining_pct: Floats  # [site] the share of an average year with rain, by P.837
    reference_db: Floats  # [site, elevation of `TABLE_DEG`] the fade exceeded for 0.01% of it, by P.618


def check_itur() -> None:
    """Refuse weather without its extra, but do not load that."""
    with suppress(ImportError, ValueError):
        if util.find_spec("itur"):
            return
    import_extra("itur", "itu", "link.weather")


def rain_statistics(lat_deg: Floats, lon_deg: Floats, frequency_ghz: float, keep: bool = True) -> RainStatistics:
    """For circular polarisation, from the height of the ground on the ITU's map.

    Loading itur and its maps takes seconds and most of a gigabyte, so `keep` holds the answer on disk.
    """
    path = _kept_at(lat_deg, lon_deg, frequency_ghz) if keep and len(lat_deg) <= _MOST_SITES_KEPT else None
    if path:
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
            kept = np.load(file)
            return RainStatistics(*(kept[name] for name in RainStatistics._fields))
    batches = [slice(first, first + _SITES_AT_ONCE) for first in range(0, len(lat_deg), _SITES_AT_ONCE)]
    parts = [_look_up(lat_deg[batch], lon_deg[batch], frequency_ghz) for batch in batches]
    found = RainStatistics(*(np.concatenate(part).astype(np.float32) for part in zip(*parts, strict=True)))
    if path:
        with suppress(OSError), replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **found._asdict())
    return found


def _kept_at(lat_deg: Floats, lon_deg: Floats, frequency_ghz: float) -> Path | None:
    folder = kernel_folder()
    tools = f"{__version__} {library_versions().get('itur')}".encode()
    numbers = np.concatenate([lat_deg, lon_deg, [frequency_ghz], TABLE_DEG]).tobytes()
    return folder and folder.parent / "rain" / f"{hashlib.sha256(tools + numbers).hexdigest()[:20]}.npz"


def _look_up(lat_deg: Floats, lon_deg: Floats, frequency_ghz: float) -> RainStatistics:
    models = import_extra("itur", "itu", "link.weather").models
    lat_deg = np.clip(lat_deg, -LAST_LATITUDE_DEG, LAST_LATITUDE_DEG)

    def for_each_elevation(values: Floats) -> Floats:
        return np.repeat(values, len(TABLE_DEG))

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        raining_pct = np.ravel(models.itu837.rainfall_probability(lat_deg, lon_deg).value)
        fade_db = models.itu618.rain_attenuation(
            lat=for_each_elevation(lat_deg),
            lon=for_each_elevation(lon_deg),
            f=frequency_ghz,
            el=np.tile(TABLE_DEG, len(lat_deg)),
            hs=for_each_elevation(models.itu1511.topographic_altitude(lat_deg, lon_deg).value),
            p=0.01,
        ).value.reshape(len(lat_deg), -1)
    if (gaps := np.flatnonzero(~np.isfinite(fade_db).all(axis=1))).size:
        raise InputError(
            f"the ITU maps have no value at {lat_deg[gaps[0]]}°, {lon_deg[gaps[0]]}°. Turn link.weather off."
        )
    return RainStatistics(raining_pct, np.maximum(fade_db, 1e-12))
