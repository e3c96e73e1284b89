"""Several panels on a body: the share of their total power that the Sun's direction leaves them.

The body's axes are x along the track, y against the orbit normal and z toward Earth. Panels do not shade each other.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.constants import SGP4_MU_KM3_S2
from orbitsim.base.kernel import kernel, subroutine
from orbitsim.orbits.shadow import illumination
from orbitsim.orbits.tracks import Tracks, normal_at, position_at, sun_at
from orbitsim.orbits.vectors import Vector, cross, dot, load, minus, unit

Attitude = Literal["nadir", "sun", "tumbling"]

_STEP_RAD = math.radians(1.0)  # of the orbit, between the samples of a slot
_EDGE_REFINEMENT = 8  # times as many samples in a slot that holds the edge of a shadow


class Panels(NamedTuple):
    weight: Floats  # [panel] its share of the total power
    direction: Floats  # [panel, 3] a unit normal, or a unit axis
    turns: Bools  # [panel] whether the direction is an axis


def pointing_factor(
    panels: Panels, attitude: Attitude, tracks: Tracks, sunlit: Floats, first_slot: int, slot_s: float
) -> Floats | float:
    """The mean share over the lit part of each slot, [satellite, slot]; one number where it never changes."""
    if attitude == "tumbling":  # the means of max(0, cos) and of sin over a sphere
        return float(panels.weight @ np.where(panels.turns, math.pi / 4, 0.25))
    if attitude == "sun":
        return _share(panels, (0.0, 0.0, -1.0))
    out = np.zeros(sunlit.shape)
    _nadir_means(panels, tracks, sunlit, first_slot, slot_s, out)
    return out


@subroutine
def _share(panels: Panels, sun: Vector) -> float:
    """Lambert's cosine law, summed over the panels, for a unit vector to the Sun on the body's axes.

    A fixed panel gives max(0, cos) of the Sun's angle from its normal, a turning one the sine of that from its axis.
    """
    total = 0.0
    for k in range(len(panels.weight)):
        cosine = dot(load(panels.direction[k]), sun)
        total += panels.weight[k] * (math.sqrt(max(0.0, 1.0 - cosine**2)) if panels.turns[k] else max(0.0, cosine))
    return total


@kernel
def _nadir_means(panels: Panels, tracks: Tracks, sunlit: Floats, first_slot: int, slot_s: float, out: Floats) -> None:
    for satellite in range(out.shape[0]):
        for t in range(out.shape[1]):
            if sunlit[satellite, t] == 0:
                continue
            begin_s = (first_slot + t) * slot_s
            at_edge = sunlit[satellite, t] < 1
            middle = position_at(tracks, satellite, begin_s + slot_s / 2)
            turn_rad = slot_s * math.sqrt(SGP4_MU_KM3_S2 / dot(middle, middle) ** 1.5)
            samples = math.ceil(turn_rad / _STEP_RAD) * (_EDGE_REFINEMENT if at_edge else 1)
            normal = normal_at(tracks, satellite, begin_s + slot_s / 2)
            sun = sun_at(tracks, begin_s + slot_s / 2)
            total = light = 0.0
            for k in range(samples):
                here = position_at(tracks, satellite, begin_s + (k + 0.5) * slot_s / samples)
                up = unit(here)
                to_sun = unit(minus(sun, here))
                on_body = dot(cross(normal, up), to_sun), -dot(normal, to_sun), -dot(up, to_sun)
                weight = 1e-9 + illumination(here, sun) if at_edge else 1.0  # a sliver of light may miss every sample
                total += weight * _share(panels, on_body)
                light += weight
            out[satellite, t] = total / light
