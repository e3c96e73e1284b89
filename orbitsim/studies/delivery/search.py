"""The search for the lightest hardware that holds, in few trials.

No less than the hardware of a silent fleet will do. From that corner, each *ray* adds panel and battery in one
proportion, its *tilt*. The trials' margins tell the mass at which a ray begins to hold. The search finds that on one
ray, probes a ray on either side, and moves to the lowest point of the parabola through the three; it does so twice.
At most two trials run at once, whatever the workers. Masses are handled as their logarithms, here called *sizes*.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from orbitsim.power.sizing import least_size
from orbitsim.studies.delivery.hardware import Outfitter, PowerParts, rounded_up
from orbitsim.studies.delivery.trials import Trial

USUAL_TRIALS = 12  # of the search and its check
SMALLER = 0.95  # this much of both parts must fail
_MOST_TRIALS = 24  # in which to find anything that holds
_FIRST_SCALES = (0.5, 1.3)  # of the span, times the share to deliver
_TURNS = (0.6, 0.3)  # of the tilt, to the rays that are probed
_LONGEST_STEP = 0.7  # of the size, beyond what has been tried
_ROUGH = 0.1  # of the size: how well a ray's answer is known before others are probed
_FINE = 0.008  # of the size: no answer needs to be known better


class Span(NamedTuple):
    """The panel (W) and the usable battery (Wh) of a silent fleet, and about what the busiest satellite adds."""

    least_w: float
    least_wh: float
    more_w: float
    more_wh: float


@dataclass
class Ray:
    tilt: float  # half the logarithm of the panel's part over the battery's
    slope: float = 1.0  # of the margin against the size
    trials: dict[float, Trial] = field(default_factory=dict)  # by size

    def bracket(self) -> tuple[float, float]:
        """The largest size that fails under the least that holds. Each is infinite until there is one."""
        high = min((size for size, trial in self.trials.items() if not trial.faults), default=math.inf)
        return max((size for size in self.trials if size < high), default=-math.inf), high

    def add(self, size: float, trial: Trial) -> None:
        """The slope is that between the two trials nearest to the crossing."""
        self.trials[size] = trial
        low, high = self.bracket()
        if high - low == math.inf:
            sizes = sorted(self.trials)
            low, high = (sizes[-2:] if high == math.inf else sizes[:2]) if len(sizes) > 1 else (size, size)
        if high > low:
            self.slope = float(np.clip((self.trials[high].margin - self.trials[low].margin) / (high - low), 0.2, 4.0))

    def crossing(self) -> float:
        """The size at which the margin should be zero."""
        low, high = self.bracket()
        if high - low < math.inf:
            part = self.trials[low].margin / (self.trials[low].margin - self.trials[high].margin)
            return low + float(np.clip(part, 0.15, 0.85)) * (high - low)
        nearest = low if high == math.inf else high
        margin = self.trials[nearest].margin
        step = abs(margin) / self.slope + _FINE * 2 ** (len(self.trials) - 1)  # so that small margins do not crawl
        return nearest - math.copysign(min(step, _LONGEST_STEP), margin)

    def doubt(self) -> float:
        """How far the crossing is from any trial."""
        return min(abs(size - self.crossing()) for size in self.trials)

    def lightest(self) -> float:
        """The size at the crossing, with the battery's wear in its mass."""
        crossing = self.crossing()
        nearest = min(self.trials, key=lambda size: abs(size - crossing))
        return crossing + math.log(self.trials[nearest].mass_kg) - nearest


class Search:
    def __init__(self, outfitter: Outfitter, span: Span, attempt: Callable[[list[PowerParts]], list[Trial]]) -> None:
        self._outfitter = outfitter
        self._span = span
        self._attempt = attempt
        self.trials: list[Trial] = []

    @property
    def best(self) -> Trial | None:
        return min((trial for trial in self.trials if not trial.faults), key=lambda trial: trial.mass_kg, default=None)

    def run(self) -> None:
        """Afterwards `best` holds, if anything does, and the last trial is that with `SMALLER` of both its parts."""
        ray = Ray(self._first_tilt())
        self._try([(ray, self._size(ray.tilt, scale * self._outfitter.goal.share)) for scale in _FIRST_SCALES])
        self._narrow(ray)
        while ray.doubt() > _ROUGH and self._has_room(7):
            self._narrow(ray)
        for turn in _TURNS:
            if self._has_room(4):
                ray = self._turn(ray, turn)
        while self._has_room(1) and not self._is_settled(ray):
            self._narrow(ray)
        while ray.bracket()[1] == math.inf and len(self.trials) < _MOST_TRIALS and self._may_improve(ray):
            self._narrow(ray)
        while best := self.best:
            self._run([PowerParts(*(SMALLER * part for part in best.hardware))])
            if self.best is best:
                return

    def _has_room(self, trials: int) -> bool:
        """For so many, and the check."""
        return len(self.trials) + trials < USUAL_TRIALS

    def _is_settled(self, ray: Ray) -> bool:
        low, high = ray.bracket()
        return high - max(low, self._size(ray.tilt, 0.0)) < _FINE

    def _may_improve(self, ray: Ray) -> bool:
        return self.best is None or ray.lightest() < math.log(self.best.mass_kg) - 2 * _FINE

    def _first_tilt(self) -> float:
        """Toward the part whose span weighs less."""
        goal = self._outfitter.goal
        battery_kg = self._span.more_wh / (goal.max_depth or 1.0) / goal.wh_per_kg
        return float(np.clip(0.25 * math.log(battery_kg / (self._span.more_w / goal.w_per_kg)), -1, 1))

    def _turn(self, ray: Ray, turn: float) -> Ray:
        """Probe on either side, and go on along the ray that looks best."""
        size = ray.crossing()
        sides = [Ray(ray.tilt - turn, ray.slope), Ray(ray.tilt + turn, ray.slope)]
        self._try([(side, size) for side in sides])
        left, right = (side.lightest() - ray.lightest() for side in sides)
        rise = (right - left) / 2
        bend = max(left + right, abs(rise) / 1.5, 1e-9)  # so it moves by at most one and a half turns
        move = -rise / bend
        better = ray if abs(move) < 0.15 else Ray(ray.tilt + move * turn, ray.slope)
        self._try([(better, size + min(left, right, 0.0))])
        return better

    def _hardware(self, tilt: float, scale: float) -> PowerParts:
        span = self._span
        usable_wh = span.least_wh + scale * math.exp(-tilt) * span.more_wh
        return PowerParts(
            span.least_w + scale * math.exp(tilt) * span.more_w, self._outfitter.capacity_for_wh(usable_wh)
        )

    def _size(self, tilt: float, scale: float) -> float:
        """Before a trial, the battery's wear is not known."""
        solar_w, aged_wh = self._hardware(tilt, scale)
        return math.log(self._outfitter.mass_kg(solar_w, aged_wh / self._outfitter.battery_left(0.0)))

    def _narrow(self, ray: Ray) -> None:
        """A little over the crossing, since only a trial that holds can be the answer."""
        self._try([(ray, ray.crossing() + _FINE / 2)])

    def _try(self, points: list[tuple[Ray, float]]) -> None:
        """A size under the corner's is raised to that."""
        scales = [self._scale(ray.tilt, size) for ray, size in points]
        trials = self._run([self._hardware(ray.tilt, scale) for (ray, _), scale in zip(points, scales, strict=True)])
        for (ray, _), scale, trial in zip(points, scales, trials, strict=True):
            ray.add(self._size(ray.tilt, scale), trial)

    def _scale(self, tilt: float, size: float) -> float:
        return least_size(lambda scale: self._size(tilt, scale) - size, 1.0)

    def _run(self, hardware: list[PowerParts]) -> list[Trial]:
        trials = self._attempt([PowerParts(rounded_up(one.solar_w), rounded_up(one.aged_wh)) for one in hardware])
        self.trials += trials
        return trials
