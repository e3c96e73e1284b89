"""One set of SGP4 mean elements, whatever file it came from."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import TYPE_CHECKING

from sgp4.api import WGS72, Satrec

from orbitsim.base.clock import DAY_S
from orbitsim.base.constants import SGP4_MU_KM3_S2, SGP4_RADIUS_KM
from orbitsim.base.errors import InputError

if TYPE_CHECKING:
    from skyfield.api import EarthSatellite, Timescale

MAX_SATELLITES = 100_000
MAX_CATALOG_NUMBER = 999_999_999
_MAX_SGP4_NUMBER = 339_999
_SGP4_EPOCH = datetime(1949, 12, 31, tzinfo=UTC)
_RANGES = {
    "catalog_number": (0, MAX_CATALOG_NUMBER),
    "inclination_deg": (0, 180),
    "raan_deg": (-360, 360),
    "eccentricity": (0, 0.9999999),
    "arg_perigee_deg": (-360, 360),
    "mean_anomaly_deg": (-360, 360),
    "mean_motion_rev_day": (0.001, 20),
    "bstar": (-1e4, 1e4),
    "mean_motion_dot": (-1e4, 1e4),
    "mean_motion_ddot": (-1e4, 1e4),
}


@dataclass(frozen=True, slots=True)
class ElementSet:
    """SGP4 mean elements at one epoch, in the units of a TLE.

    Attributes:
        catalog_number: identifies the satellite. Sets that share a number are one satellite's history.
        name: the satellite's name; may be empty.
        epoch: when the elements hold, as a UTC `datetime` with its time zone.
        inclination_deg, raan_deg, arg_perigee_deg, mean_anomaly_deg: the angles in the TEME frame, in degrees.
            `raan_deg` is the right ascension of the ascending node.
        eccentricity: from 0 to below 1.
        mean_motion_rev_day: revolutions a day.
        bstar: the drag term B*, in inverse Earth radii.
        mean_motion_dot, mean_motion_ddot: half the first and a sixth of the second derivative of the mean motion,
            in revolutions a day² and a day³. SGP4 does not use them.
        designator, element_set_number, revolution_number: the catalogue's bookkeeping, such as "2017-003A".

    Change a set with `dataclasses.replace`.

    >>> elements = orbitsim.read_elements("iridium-next")[0]
    >>> elements.name, round(elements.altitude_km), round(elements.period_s / 60)
    ('IRIDIUM 106', 778, 100)
    """

    catalog_number: int
    name: str
    epoch: datetime
    inclination_deg: float
    raan_deg: float
    eccentricity: float
    arg_perigee_deg: float
    mean_anomaly_deg: float
    mean_motion_rev_day: float
    bstar: float = 0.0
    mean_motion_dot: float = 0.0
    mean_motion_ddot: float = 0.0
    designator: str = ""
    element_set_number: int = 0
    revolution_number: int = 0

    def __post_init__(self) -> None:
        for field, (low, high) in _RANGES.items():
            if not low <= (value := getattr(self, field)) <= high:
                raise InputError(f"{field} is {value}, outside {low} to {high}. Check this element set.")
        if self.epoch.utcoffset() != timedelta(0) or not 1900 <= self.epoch.year <= 2200:
            raise InputError(f"the epoch {self.epoch} is not a UTC time from 1900 to 2200. Check it.")

    @property
    def period_s(self) -> float:
        """Seconds for one revolution at the mean motion."""
        return DAY_S / self.mean_motion_rev_day

    @property
    def altitude_km(self) -> float:
        """The semi-major axis that Kepler's third law gives, less the equatorial radius."""
        return math.cbrt(SGP4_MU_KM3_S2 * (self.period_s / math.tau) ** 2) - SGP4_RADIUS_KM

    def to_skyfield(self, ts: "Timescale | None" = None) -> "EarthSatellite":
        """This set as a Skyfield `EarthSatellite`, on the timescale `ts` (default: Skyfield's built-in one).

        Skyfield holds catalogue numbers up to 339,999. Above that `model.satnum` is 0, and the satellite's
        attribute `catalog_number` keeps the number.

        >>> satellite = orbitsim.read_elements("iridium-next")[0].to_skyfield()
        >>> satellite.name, satellite.model.satnum
        ('IRIDIUM 106', 41917)
        """
        from skyfield.api import EarthSatellite

        model = sgp4_model(self, number=self.catalog_number if self.catalog_number <= _MAX_SGP4_NUMBER else 0)
        model.intldesg = re.sub(r"^\d\d(\d\d)-", r"\1", self.designator).encode("ascii", "ignore").decode()[:8]
        model.elnum = self.element_set_number
        model.revnum = self.revolution_number
        satellite = EarthSatellite.from_satrec(model, ts or _timescale())
        satellite.name = self.name or None
        satellite.catalog_number = self.catalog_number
        return satellite


@cache
def _timescale() -> "Timescale":
    from skyfield.api import load

    return load.timescale(builtin=True)


def sgp4_model(elements: ElementSet, drag: bool = True, number: int = 0) -> Satrec:
    """The propagator. It gets no catalogue number unasked, since it refuses those above 339,999."""
    model = Satrec()
    model.sgp4init(
        WGS72,
        "i",
        number,
        (elements.epoch - _SGP4_EPOCH) / timedelta(days=1),
        elements.bstar if drag else 0.0,
        elements.mean_motion_dot * math.tau / 1440.0**2,  # SGP4 only carries these two along
        elements.mean_motion_ddot * math.tau / 1440.0**3,
        elements.eccentricity,
        math.radians(elements.arg_perigee_deg),
        math.radians(elements.inclination_deg),
        math.radians(elements.mean_anomaly_deg),
        elements.mean_motion_rev_day * math.tau / 1440.0,
        math.radians(elements.raan_deg),
    )
    return model


def check_size(satellites: int) -> None:
    if satellites > MAX_SATELLITES:
        raise InputError(f"{satellites:,} satellites are over the limit of {MAX_SATELLITES:,}. Select fewer.")


def histories(sets: Sequence[ElementSet]) -> list[list[ElementSet]]:
    """Each satellite's sets by epoch, in catalogue order. Of two with one epoch, the later listed counts."""
    by_number: dict[int, dict[datetime, ElementSet]] = {}
    for elements in sets:
        by_number.setdefault(elements.catalog_number, {})[elements.epoch] = elements
    return [[epochs[key] for key in sorted(epochs)] for _, epochs in sorted(by_number.items())]


def median_epoch(sets: Sequence[ElementSet]) -> datetime:
    """The median epoch, cut to the second."""
    return sorted(elements.epoch for elements in sets)[len(sets) // 2].replace(microsecond=0)
