"""The record of a pass, and the Earth-fixed positions that the searches for passes share."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitsim.base.clock import DAY_S
from orbitsim.base.kernel import subroutine
from orbitsim.orbits.frames import earth_angle
from orbitsim.orbits.vectors import Vector

PASS = np.dtype(
    [("satellite", "i8"), ("site", "i8")]
    + [(name, "f8") for name in ("rise_s", "top_s", "set_s", "top_sine", "rise_azimuth_deg", "set_azimuth_deg")]
)
TOLERANCE_S = 2e-4


class EarthRotation(NamedTuple):
    """The Earth's rotation during one UTC day. Within a day it is steady, since leap seconds come at midnight."""

    midnight_s: float
    angle: float  # at that midnight, in radians
    rate: float  # radians a second


def rotation_of_day(start: datetime, midnight_s: float) -> EarthRotation:
    morning, evening = earth_angle(start, midnight_s + DAY_S * np.array([0.25, 0.75]))
    rate = float((evening - morning) % (2 * math.pi)) / (DAY_S / 2)
    return EarthRotation(midnight_s, float(morning) - rate * DAY_S / 4, rate)


@subroutine
def to_earth_fixed(position: Vector, rotation: EarthRotation, time_s: float) -> Vector:
    angle = rotation.angle + rotation.rate * (time_s - rotation.midnight_s)
    cos, sin = math.cos(angle), math.sin(angle)
    return cos * position[0] + sin * position[1], cos * position[1] - sin * position[0], position[2]


def join(pieces: np.ndarray) -> np.ndarray:
    """Sort `PASS` records by satellite, site and time, and make one of those that touch."""
    pieces = pieces[np.lexsort((pieces["rise_s"], pieces["site"], pieces["satellite"]))]
    before = pieces[:-1]
    after = pieces[1:]
    same = (after["satellite"] == before["satellite"]) & (after["site"] == before["site"])
    goes_on = same & (after["rise_s"] == before["set_s"])
    if not goes_on.any():
        return pieces
    begins = np.r_[True, ~goes_on]
    whole = pieces[begins]
    number = begins.cumsum() - 1
    for name in ("set_s", "set_azimuth_deg"):
        whole[name] = pieces[name][np.r_[~goes_on, True]]
    highest = pieces["top_sine"] == np.maximum.reduceat(pieces["top_sine"], np.flatnonzero(begins))[number]
    for name in ("top_s", "top_sine"):
        whole[name][number[highest]] = pieces[name][highest]
    return whole
