"""The gains between regions in one slot, and the interference that any powers would cause."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.constants import EARTH_RADIUS_KM
from orbitsim.base.errors import InputError
from orbitsim.base.threads import in_parts, thread_count
from orbitsim.link.beams import Beams
from orbitsim.link.channel import View
from orbitsim.link.colours import neighbours
from orbitsim.link.interference import LinkWork, Pairs, Sources, cross_gains, list_pairs, sum_interference
from orbitsim.link.shadowing import make_shadowing
from orbitsim.link.vector_channel import Medium
from orbitsim.orbits.loss import MAX_AXIS_GROWTH
from orbitsim.plan.ground import ground_of, region_colours
from orbitsim.plan.settle import Plan
from orbitsim.radio.estimators import make_medium
from orbitsim.radio.records import Request

MAX_GAIN_BYTES = 2e9
_MOST_MEMO_PLACES = 2**18
_PAIRS_FOR_A_THREAD = 200


class _Part(NamedTuple):
    """One thread's victims, and the scratch space that it writes to."""

    medium: Medium
    victims: Ints
    work: LinkWork


def _reach_rad(plan: Plan, up: Floats) -> float:
    """How far apart two regions can be, if one user of the first sees a member of the second above its horizon."""
    apogee_km = max((one.altitude_km + EARTH_RADIUS_KM) * (1 + one.eccentricity) for one in plan.sets)
    mask = math.radians(plan.scenario.service.lowest_mask_deg)
    ratio = EARTH_RADIUS_KM / (MAX_AXIS_GROWTH * apogee_km)
    spread = np.arccos(np.nanmin((up * up[:, :1]).sum(axis=2)).clip(-1, 1))
    return math.acos(ratio) + math.acos(ratio * math.cos(mask)) - mask + spread + math.radians(1.0)


class Hearing:
    """Which regions hear which, with the victims divided among threads. What is kept of a pair takes `pair_bytes`."""

    def __init__(self, plan: Plan, pair_bytes: int) -> None:
        link = plan.scenario.link
        up = ground_of(plan).users[..., 3:]
        self._neighbours = neighbours(up[:, 0], region_colours(plan), _reach_rad(plan, up))
        self._has_dish = link.dish_size > 0
        self._pair_bytes = pair_bytes
        self.pairs = Pairs(np.zeros_like(self._neighbours.first), np.zeros_like(self._neighbours.source))
        parts = max(1, min(thread_count(), len(self._neighbours.source) // _PAIRS_FOR_A_THREAD))
        self.victims = [np.arange(part, len(plan.regions), parts) for part in range(parts)]
        places = min(_MOST_MEMO_PLACES, 1 + 2 * len(self._neighbours.source) * plan.users) // parts + 1
        self.memo = partial(make_shadowing, plan.scenario.seed, link.shadowing_db, link.shadowing_correlation, places)

    def open(self, view: View) -> int:
        """List a slot's pairs, and return their count."""
        list_pairs(view, self._neighbours, self._has_dish, self.pairs)
        if (count := int(self.pairs.first[-1])) * self._pair_bytes > MAX_GAIN_BYTES:
            raise InputError(
                f"the gains between {count:,} pairs of regions are over the limit of {MAX_GAIN_BYTES / 1e9:g} GB. "
                "Use fewer regions or users, or raise link.reuse."
            )
        return count


class Coupling:
    def __init__(self, plan: Plan, beams: Beams) -> None:
        medium = make_medium(plan)
        self._hearing = Hearing(plan, 8 * plan.users * plan.streams)
        self._pairs = self._hearing.pairs
        self._beams = beams
        self.changed = np.zeros(len(plan.regions), bool)  # whose beams are newer than their gains
        self._parts = [
            _Part(
                medium=medium._replace(shadowing=self._hearing.memo()),
                victims=victims,
                work=LinkWork.empty(len(plan.catalog_numbers), plan.users, plan.streams),
            )
            for victims in self._hearing.victims
        ]
        self._gain = np.zeros((0, plan.users, plan.streams))

    def open(self, request: Request) -> None:
        """Find who hears whom in a slot."""
        if (count := self._hearing.open(request.view)) > len(self._gain):
            self._gain = np.zeros((count + count // 4, *self._gain.shape[1:]))

    def _update(self, request: Request) -> None:
        """Find the gains of the regions whose beams have changed."""
        sources = Sources(request.estimate.vector_channel.aim, self._beams, self.changed)

        def find(index: int) -> None:
            part = self._parts[index]
            cross_gains(part.medium, request.view, sources, self._pairs, part.victims, part.work, self._gain)

        in_parts(find, len(self._parts))
        self.changed[:] = False

    def interference_w(self, request: Request, power_w: Floats) -> Floats:
        """[region, user], for the powers [region, stream]."""
        if self.changed.any():
            self._update(request)
        ground = request.view.ground
        out = np.zeros(ground.users.shape[:2])
        sum_interference(self._pairs, self._gain, ground.user_count, power_w, out)
        return out
