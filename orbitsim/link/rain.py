"""Rain fades in time: the state of `RainField` at a site, mapped onto that site's statistics by ITU-R P.618.

The state is turned into the share of the year for which it is exceeded, p = Q(G). The fade on any path from the site is
the one that P.618 gives for that share, so one state serves every elevation and frequency. P.1853-2 maps through a
log-normal fit to the same curve, which misses it at dry sites.
"""

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import kernel
from orbitsim.link.atmosphere import TABLE_DEG, rain_statistics, slant_loss_db
from orbitsim.link.rain_field import RainField

MEAN_RADIATING_K = 275.0  # of rain, where nothing better is known (P.618, section 3)
_RAREST_PCT = 0.001  # P.618 stops here
_LEAST_WET_PCT = 1.5  # so that P.618's fade at 1% holds in a desert too
_ONSET = 1 / 3  # the part of the wet time in which the fade is scaled down, so that rain begins at 0 dB
_TABLE_SINE = np.sin(np.radians(TABLE_DEG))


class RainClimate:
    """The rain statistics of some sites, at one frequency. `keep` them on disk if the same sites will come again."""

    def __init__(self, lat_deg: ArrayLike, lon_deg: ArrayLike, frequency_ghz: float, keep: bool = True) -> None:
        self._lat_deg = np.asarray(lat_deg, float)
        statistics = rain_statistics(self._lat_deg, np.asarray(lon_deg, float), frequency_ghz, keep)
        self._reference_db = statistics.reference_db
        self.wet_pct = np.fmax(statistics.raining_pct.astype(float), _LEAST_WET_PCT)  # [site] the time with any fade

    def tables_db(self, site: Ints, exceedance_pct: Floats) -> Floats:
        """The fades exceeded for these shares of the year, [row, column] as `slant_loss_db` reads them.

        P.618, section 2.2.1.1, step 10, for the share p in percent, the elevation θ and the latitude φ:

            A = A₀.₀₁·(p/0.01)^−(0.655 + 0.033 ln p − 0.045 ln A₀.₀₁ − β(1 − p) sin θ)

        β is 0 for p ≥ 1 or |φ| ≥ 36°. Otherwise it is 0.005(36 − |φ|), plus 1.8 − 4.25 sin θ up to 25°.
        """
        lat_deg = self._lat_deg[site]
        reference_db = self._reference_db[site].astype(float)
        p = np.maximum(exceedance_pct, _RAREST_PCT)[:, None]
        tropical_deg = 36.0 - np.abs(lat_deg)[:, None]
        beta = 0.005 * tropical_deg + np.where(TABLE_DEG > 25, 0.0, 1.8 - 4.25 * _TABLE_SINE)
        beta *= (p < 1) & (tropical_deg > 0)
        exponent = 0.655 + 0.033 * np.log(p) - 0.045 * np.log(reference_db) - beta * (1 - p) * _TABLE_SINE
        onset = np.clip((1 - p / self.wet_pct[site, None]) / _ONSET, 0.0, 1.0)
        return onset * reference_db * (p / 0.01) ** -exponent


def exceedance_pct(state: Floats) -> Floats:
    """The share of the time, in percent, for which a `RainField` is above this state."""
    from scipy.special import ndtr  # slow to import, and every run imports this module

    return 100.0 * ndtr(-state)


def noise_rise_k(fade_db: Floats) -> Floats:
    """What rain in an antenna's beam radiates into it: T = T_mr·(1 − 10^(−A/10)) (P.618, section 3)."""
    return MEAN_RADIATING_K * (1.0 - 10.0 ** (-fade_db / 10.0))


class Rain:
    """The fades at sites that stay where they are. They are the last sites of `field`."""

    def __init__(self, field: RainField, climate: RainClimate) -> None:
        self._field = field
        self._climate = climate

    def wet_tables_db(self, time_s: float) -> tuple[Ints, Floats]:
        """The sites at which it rains, `time_s` from the start, and their `RainClimate.tables_db`."""
        wet_pct = self._climate.wet_pct
        now_pct = exceedance_pct(self._field.at(time_s)[0, -len(wet_pct) :])
        wet = np.flatnonzero(now_pct < wet_pct)
        return wet, self._climate.tables_db(wet, now_pct[wet])

    def fade_db(self, time_s: float, site: ArrayLike, elevation_deg: ArrayLike) -> Floats:
        """On the path from each `site`, an index, at its elevation. Under 5° it is the fade at 5°."""
        wet, tables_db = self.wet_tables_db(time_s)
        row = np.full(len(self._climate.wet_pct), -1)
        row[wet] = np.arange(len(wet))
        return read_tables_db(tables_db, row[np.asarray(site, np.int64)], elevation_deg)


def read_tables_db(tables_db: Floats, row: Ints, elevation_deg: ArrayLike) -> Floats:
    """Each row of the tables at its elevation; 0 for the row -1."""
    rows, elevations_deg = np.broadcast_arrays(row, np.asarray(elevation_deg, float))
    out = np.empty(rows.size)
    _read_tables(tables_db, rows.flatten(), elevations_deg.flatten(), out)
    return out.reshape(rows.shape)


@kernel
def _read_tables(tables_db: Floats, row: Ints, elevation_deg: Floats, out: Floats) -> None:
    for k in range(len(row)):
        out[k] = slant_loss_db(tables_db[row[k]], elevation_deg[k]) if row[k] >= 0 else 0.0
