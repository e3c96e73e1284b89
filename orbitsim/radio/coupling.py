"""The gains between regions in one slot, and the interference that any powers would cause."""

import math

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.constants import EARTH_RADIUS_KM
from orbitsim.base.errors import InputError
from orbitsim.base.threads import HEAVY_ROWS, in_shares, thread_count
from orbitsim.link.beams import Beams
from orbitsim.link.channel import View
from orbitsim.link.colours import neighbours
from orbitsim.link.cross_links import Pairs, list_pairs
from orbitsim.link.interference import GainWork, SourceBeams, cross_gains, sum_interference
from orbitsim.orbits.loss import MAX_AXIS_GROWTH
from orbitsim.plan.ground import ground_of, region_colours
from orbitsim.plan.settle import Plan
from orbitsim.radio.estimators import make_medium
from orbitsim.radio.records import Request

MAX_GAIN_BYTES = 2e9


def _reach_rad(plan: Plan, up: Floats) -> float:
    """How far apart two regions can be, if one user of the first sees a member of the second above its horizon."""
    apogee_km = max((one.altitude_km + EARTH_RADIUS_KM) * (1 + one.eccentricity) for one in plan.sets)
    mask = math.radians(plan.scenario.service.lowest_mask_deg)
    ratio = EARTH_RADIUS_KM / (MAX_AXIS_GROWTH * apogee_km)
    spread = np.arccos(np.nanmin((up * up[:, :1]).sum(axis=2)).clip(-1, 1))
    return math.acos(ratio) + math.acos(ratio * math.cos(mask)) - mask + spread + math.radians(1.0)


class Hearing:
    """Which regions hear which. What is kept of a link takes `link_bytes`."""

    def __init__(self, plan: Plan, link_bytes: int) -> None:
        ground = ground_of(plan)
        up = ground.users[..., 3:]
        self.user_count = ground.user_count
        self._neighbours = neighbours(up[:, 0], region_colours(plan), self.user_count, _reach_rad(plan, up))
        self._has_dish = plan.scenario.link.dish_size > 0
        self._link_bytes = link_bytes
        self.pairs = Pairs._make(map(np.zeros_like, self._neighbours))
        self.heard_w = np.zeros(np.diff(self._neighbours.first_link).max())  # scratch for one source's links

    def open(self, view: View) -> int:
        """List a slot's pairs, and return the count of their links."""
        list_pairs(view, self._neighbours, self._has_dish, self.pairs)
        if (links := int(self.pairs.first_link[-1])) * self._link_bytes > MAX_GAIN_BYTES:
            raise InputError(
                f"the gains between {self.pairs.first[-1]:,} pairs of regions are over the limit of "
                f"{MAX_GAIN_BYTES / 1e9:g} GB. Use fewer regions or users, or raise link.reuse."
            )
        return links


class Coupling:
    def __init__(self, plan: Plan, beams: Beams) -> None:
        self._medium = make_medium(plan)
        self._hearing = Hearing(plan, 8 * plan.streams)
        self._beams = beams
        self.changed = np.zeros(len(plan.regions), bool)  # whose beams are newer than their gains
        self._work = [GainWork.empty(plan.streams) for _ in range(thread_count())]
        self._gain = np.zeros((plan.streams, 0))

    def open(self, request: Request) -> None:
        """Find who hears whom in a slot."""
        if (links := self._hearing.open(request.view)) > self._gain.shape[1]:
            self._gain = np.zeros((len(self._gain), links + links // 4))

    def _update(self, request: Request) -> None:
        """Find the gains of the regions whose beams have changed."""
        beams = SourceBeams(request.estimate.vector_channel.aim, self._beams.weight)

        def find(part: int, sources: Ints) -> None:
            cross_gains(self._medium, request.view, beams, self._hearing.pairs, sources, self._work[part], self._gain)

        in_shares(find, np.flatnonzero(self.changed), len(self._work), 2 * HEAVY_ROWS)
        self.changed[:] = False

    def interference_w(self, request: Request, power_w: Floats) -> Floats:
        """[region, user], for the powers [region, stream]."""
        if self.changed.any():
            self._update(request)
        out_w = np.zeros(request.view.ground.users.shape[:2])
        hearing = self._hearing
        sum_interference(hearing.pairs, hearing.user_count, self._gain, power_w, hearing.heard_w, out_w)
        return out_w
