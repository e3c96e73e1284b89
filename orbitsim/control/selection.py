"""Cluster rules: a score for every satellite that a region could take. The highest scores are taken."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitsim.base.arrays import Floats, Ints


class Candidates(NamedTuple):
    """One entry for each pair of a renewing region and a free, visible satellite that can transmit."""

    region: Ints
    catalog_number: Ints
    visible_s: Floats  # how much longer all the region's users see it
    range_km: Floats  # from the region's centre
    elevation_deg: Floats  # from the region's centre
    battery_wh: Floats
    spare_wh: Floats  # what it could spend now and still hold its floor to the horizon in the worst case


Selection = Callable[[Candidates], ArrayLike]


def longest_visible(candidates: Candidates) -> Floats:
    """Ties go to the nearer satellite."""
    return candidates.visible_s - 1e-9 * candidates.range_km


def strongest(candidates: Candidates) -> Floats:
    """The least path loss."""
    return -candidates.range_km


def battery_aware(candidates: Candidates) -> Floats:
    """Spare energy times time in view; those with none to spare come last, least short first."""
    return candidates.spare_wh * np.where(candidates.spare_wh > 0, candidates.visible_s, 1.0)


SELECTIONS: dict[str, Selection] = {
    "longest-visible": longest_visible,
    "strongest": strongest,
    "battery-aware": battery_aware,
}
