"""What a laser topology is chosen from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.elements.sets import ElementSet
from orbitsim.elements.shells import find_shells
from orbitsim.network.sight import laser_ranges_km


@dataclass(frozen=True)
class Formation:
    """The satellites at a moment when their lasers are to be paired. Arrays have an entry for each satellite.

    Attributes:
        catalog_number: the satellite's.
        position_km: Earth-fixed, [satellite, 3]; NaN once it is lost.
        normal: the unit normal of its orbit's plane, on the same axes.
        in_service: false in safe mode, in an outage, after a failure and once it is lost.
        shell: a number that the satellites of one shell share, as `find_shells` groups them.
        inclination_deg, altitude_km: of its mean elements.
        linked: the pairs of indices whose link was up in the last slot and still can be, [pair, 2].
        lasers: how many terminals each satellite has.
        grazing_km: by how much a link must clear the Earth.
    """

    catalog_number: Ints
    position_km: Floats
    normal: Floats
    in_service: Bools
    shell: Ints
    inclination_deg: Floats
    altitude_km: Floats
    linked: Ints
    lasers: int
    grazing_km: float

    def range_km(self, a: ArrayLike, b: ArrayLike) -> Floats:
        """The distances between the satellites with indices `a` and `b`; NaN where there is no line of sight."""
        indices = np.arange(len(self.catalog_number))
        first, second = np.broadcast_arrays(indices[np.asarray(a)], indices[np.asarray(b)])
        return laser_ranges_km(self.position_km, first.flatten(), second.flatten(), self.grazing_km).reshape(
            first.shape
        )


Topology = Callable[[Formation], ArrayLike]
"""Returns the pairs to join, as indices [pair, 2]."""


class MeanOrbits(NamedTuple):
    """The part of a `Formation` that is read once from the element sets, [satellite]."""

    catalog_number: Ints
    shell: Ints
    inclination_deg: Floats
    altitude_km: Floats

    @classmethod
    def of(cls, sets: Sequence[ElementSet]) -> "MeanOrbits":
        """From one set for each satellite."""
        inclination_deg = np.array([elements.inclination_deg for elements in sets])
        altitude_km = np.array([elements.altitude_km for elements in sets])
        shell = np.full(len(sets), -1)
        for number, found in enumerate(find_shells(sets, min_satellites=1)):
            inside = _within(inclination_deg, found.inclination_range_deg)
            inside &= _within(altitude_km, found.altitude_range_km)
            shell[inside & (shell < 0)] = number
        return cls(np.array([elements.catalog_number for elements in sets]), shell, inclination_deg, altitude_km)


def _within(values: Floats, limits: tuple[float, float]) -> Bools:
    return (values >= limits[0] - 1e-9) & (values <= limits[1] + 1e-9)
