"""Climbs from a few starts, judged by the solver of the powers."""

import numpy as np

from orbitsim.allocation.streams.precoding.ascent import climb
from orbitsim.allocation.streams.precoding.channel import RealChannel
from orbitsim.allocation.streams.precoding.scaling import is_sated, scaled, total_power_w
from orbitsim.allocation.streams.precoding.starts import BeamStart, parts_of, private_starts, unit
from orbitsim.allocation.streams.problem import StreamAllocation, StreamProblems, take
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.base.arrays import Bools, Floats, Ints

_LEAST_START = 0.05  # of an equal part of the power, since a stream at zero cannot grow
_EQUAL = 1e-9  # objectives closer than this part of either are the same


class BeamContest:
    """The best beams so far of some rows, [row, stream, dim], and the answer that they give."""

    def __init__(self, problems: StreamProblems, channel: RealChannel, beams: Floats, best: StreamAllocation) -> None:
        self.beams = beams
        self.best = best
        self._problems = problems
        self._channel = channel
        self._used = np.asarray(problems.decoders.any(axis=2))
        self._able = (problems.power_cap_w > 0) @ channel.member_of.T  # [row, dim]

    def try_layer(self, given: Floats, added: Bools) -> None:
        """Try the given beams, and climb from starts that suit the streams which this layer adds, [row, stream]."""
        rows = np.arange(len(given))
        earlier = self._used & ~added
        half_each = parts_of(self._alive(self.best.power_w) * earlier) + parts_of(1.0 * added)
        inherited = BeamStart(self.beams.copy(), parts_of(half_each))
        at_given = solve_streams(self._channel.posed(self._problems, given))
        self._keep_winners(rows, given, at_given)
        was_sated = is_sated(self._problems, self.best)
        shares_streams = (self._problems.decoders.sum(axis=2) > 1).any(axis=1)
        if shares_streams.any():
            self._climb(rows[shares_streams], [inherited, BeamStart(given, self._alive(at_given.power_w))])
        if not shares_streams.all():
            self._climb(rows[~shares_streams], private_starts(self._problems, self._mean_channel(), given))
        if (rows := np.flatnonzero(is_sated(self._problems, self.best) & ~was_sated)).size:
            self._climb(rows, [BeamStart(self.beams, self._alive(self.best.power_w))])  # now for the least power

    def _mean_channel(self) -> Floats:
        """[row, user, dim], scaled so that a gain is the SNR at the best answer's total power."""
        snr = total_power_w(self._problems, self.best)[:, None] / self._problems.noise_w
        return self._channel.factors[:, :, 0] * np.sqrt(snr)[:, :, None] * self._able[:, None, :]

    def _alive(self, power_w: Floats) -> Floats:
        return parts_of(np.maximum(parts_of(power_w), _LEAST_START * parts_of(1.0 * self._used)))

    def _climb(self, rows: Ints, starts: list[BeamStart]) -> None:
        """From all the starts in one batch."""
        each = np.tile(rows, len(starts))
        problems = take(self._problems, each)
        channel = self._channel.take(each)
        beams = np.concatenate([start.beams[rows] for start in starts])
        parts = np.concatenate([start.parts[rows] for start in starts])
        able = self._able[each, None, :]
        precoders = np.round(unit(beams * able, 0 * beams) * np.sqrt(parts)[:, :, None], 7)  # as in `rounded`
        peaks = unit(climb(scaled(problems, channel, self.best.take(each)), precoders), beams)
        found = solve_streams(channel.posed(problems, peaks))
        for places in np.arange(len(each)).reshape(len(starts), -1):
            self._keep_winners(rows, peaks[places], found.take(places))

    def _keep_winners(self, rows: Ints, beams: Floats, found: StreamAllocation) -> None:
        """Among equal objectives, the least power wins."""
        best = self.best.take(rows)
        equal = found.feasible & best.feasible & (abs(found.objective - best.objective) <= _EQUAL * abs(best.objective))
        wins = np.where(equal, found.power_w.sum(axis=1) < best.power_w.sum(axis=1), found.beats(best))
        self.beams[rows[wins]] = beams[wins]
        self.best.put(rows[wins], found.take(wins))
