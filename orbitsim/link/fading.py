"""Models of fading. Each turns uniform numbers into samples of the factor on a link's amplitude, at one elevation."""

import csv
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Complexes, Floats
from orbitsim.link.budget import from_db
from orbitsim.link.modem import TABLES

# b0, m and Ω of Abdi, Lau, Alouini and Kaveh, "A new simple model for land mobile satellite channels" (2003).
ABDI_STATES = {
    "shadowed-rician-light": (0.158, 19.4, 1.29),
    "shadowed-rician-average": (0.126, 10.1, 0.835),
    "shadowed-rician-heavy": (0.063, 0.739, 8.97e-4),
}
ABDI_ELEVATIONS_DEG = 20.0, 80.0  # where their cubics hold
_ABDI_CUBICS = (
    (-4.7943e-8, 5.5784e-6, -2.1344e-4, 3.2710e-2),
    (6.3739e-5, 5.8533e-4, -1.5973e-1, 3.5156),
    (1.4428e-5, -2.3798e-3, 1.2702e-1, -1.4864),
)
FADINGS = ("rician", "shadowed-rician", *ABDI_STATES, "3gpp")
_K_FACTORS = 7  # that stand for TR 38.811's log-normal one


class FadingState(NamedTuple):
    """A lasting state of a link, such as a clear or a blocked line of sight. The transmitter knows which it is in.

    Attributes:
        probability: the share of links that are in this state.
        samples: of the complex factor on the free-space amplitude, which changes from block to block.
        shadowing_db: the deviation of log-normal shadowing in this state. If any state gives one, they replace
            `link.shadowing_db`.
    """

    probability: float
    samples: ArrayLike
    shadowing_db: float | None = None


Fading = Callable[[float, Floats], ArrayLike | Sequence[FadingState]]


def complex_normal(uniform: Floats) -> Complexes:
    """Of unit variance, from the first two rows of `uniform`."""
    return np.sqrt(-np.log(uniform[0])) * np.exp(2j * np.pi * uniform[1])


def rician(uniform: Floats, k_db: float) -> Complexes:
    """√ρ + √(1 − ρ)·z, with ρ = κ/(1 + κ) for the Rician factor κ, and z complex normal. Its mean power is 1."""
    scattered = 1 / (1 + from_db(k_db))
    return math.sqrt(1 - scattered) + math.sqrt(scattered) * complex_normal(uniform)


def abdi_parameters(elevation_deg: float) -> tuple[float, ...]:
    """b0, m and Ω. Outside the range of the fit, those of its nearer end."""
    return tuple(float(np.polyval(cubic, np.clip(elevation_deg, *ABDI_ELEVATIONS_DEG))) for cubic in _ABDI_CUBICS)


def shadowed_rician(uniform: Floats, b0: float, m: float, omega: float) -> Complexes:
    """Abdi's model: A + √(2·b0)·z. The direct ray A is Nakagami-m with the mean power Ω, so the total is 2·b0 + Ω."""
    from scipy.special import gammaincinv, ndtr, ndtri

    scores = np.linspace(-5.0, 5.0, 401)  # the quantile function is slow, and smooth along these
    direct = np.interp(ndtri(uniform[2]), scores, np.sqrt(gammaincinv(m, ndtr(scores)) * omega / m))
    return direct + math.sqrt(2 * b0) * complex_normal(uniform)


def band_of(frequency_ghz: float) -> str:
    """TR 38.811 has tables for the S and the Ka band alone."""
    return "S" if frequency_ghz < 6 else "Ka"


def reference_elevation_deg(elevation_deg: ArrayLike) -> Floats:
    """The nearest of those that TR 38.811 lists."""
    return np.clip(10 * np.round(np.asarray(elevation_deg) / 10), 10, 90)


@cache
def _tr38811_rows() -> dict[tuple[str, str, float], dict[str, str]]:
    with (TABLES / "tr38811.csv").open(encoding="utf-8", newline="") as file:
        return {(row["environment"], row["band"], float(row["elevation_deg"])): row for row in csv.DictReader(file)}


def tr38811(elevation_deg: float, uniform: Floats, environment: str, band: str) -> list[FadingState]:
    """3GPP TR 38.811's narrowband channel.

    Without a line of sight a link has the clutter loss and Rayleigh fading. With one it has Rician fading, whose
    factor is normal in dB; the nodes of a Gauss-Hermite rule stand for that. Each has its own shadow fading.
    """
    row = _tr38811_rows()[environment, band, float(reference_elevation_deg(elevation_deg))]
    clear = float(row["p_los"])
    blocked = math.sqrt(from_db(-float(row["clutter_nlos_db"]))) * complex_normal(uniform)
    states = [FadingState(1 - clear, blocked, float(row["sf_nlos_db"]))]
    scores, weights = np.polynomial.hermite_e.hermegauss(_K_FACTORS)
    for score, weight in zip(scores, weights / weights.sum(), strict=True):
        k_db = float(row["k_mean_db"]) + score * float(row["k_sd_db"])
        states.append(FadingState(clear * weight, rician(uniform, k_db), float(row["sf_los_db"])))
    return states
