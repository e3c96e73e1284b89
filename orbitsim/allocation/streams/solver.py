"""The compiled solver of the stream problem. It climbs from several starts, so its answer is not a proven optimum."""

import numpy as np

from orbitsim.allocation.streams.compiled.scratch import scratch
from orbitsim.allocation.streams.fixed_power import as_budget, capped_rows, carries_more, raised
from orbitsim.allocation.streams.problem import (
    CROSSING_SETS,
    StreamAllocation,
    StreamProblems,
    objective,
    packed,
    take,
)
from orbitsim.allocation.streams.rates import supported_rates
from orbitsim.allocation.streams.sqp.one_gain import enumerated_powers_w, one_gain_rows
from orbitsim.allocation.streams.sqp.rows import LAYERS, Batch, solve_rows
from orbitsim.allocation.streams.sqp.search import PeakSearch
from orbitsim.base.errors import InputError
from orbitsim.base.threads import in_runs

__all__ = ["solve_streams", "take"]


def solve_streams(problems: StreamProblems, threads: int = 1) -> StreamAllocation:
    """Maximise every row's objective under its floors and caps. No row's answer depends on another row.

    The private streams are solved alone first, then with the common stream, then with all. Each stage keeps the
    answer before it unless it finds a better one, so more streams never give less. Where all streams have one gain, the
    scalar enumeration's answer competes too.
    """
    problems = packed(problems)
    out = _solve(problems, threads)
    if problems.sic_residual > 0:
        _try_common_alone(problems, threads, out)
    return out


def _try_common_alone(problems: StreamProblems, threads: int, out: StreamAllocation) -> None:
    """A residual of the common stream can make that stream by itself a peak, which lies far from the other starts."""
    size = problems.decoders.sum(axis=2)
    is_common = (size > 1) & (size == problems.decoders.any(axis=1).sum(axis=1, keepdims=True))
    if (rows := np.flatnonzero(is_common.any(axis=1))).size:
        alone = _solve(take(problems._replace(decoders=problems.decoders & is_common[:, :, None]), rows), threads)
        better = alone.beats(out.take(rows))
        out.put(rows[better], alone.take(better))


def _solve(problems: StreamProblems, threads: int) -> StreamAllocation:
    out = StreamAllocation.empty(problems)
    _search(problems, range(LAYERS), threads, out)
    out = completed(problems, out)
    if (rows := capped_rows(problems, out.feasible)).size:
        out.put(rows, _solve_capped(take(problems, rows), threads))
    if (rows := one_gain_rows(problems)).size:
        scalar = take(problems, rows)
        power_w = enumerated_powers_w(scalar)
        known = completed(scalar, StreamAllocation.empty(scalar)._replace(feasible=rows >= 0, power_w=power_w))
        better = known.beats(out.take(rows))
        out.put(rows[better], known.take(better))
    return out


def _search(problems: StreamProblems, layers: range, threads: int, out: StreamAllocation) -> None:
    """Improve on the powers in `out` with these layers of streams."""

    def solve(_: int, run: slice) -> None:
        if not solve_rows(problems, Batch(run.start, run.stop, layers.start, layers.stop), scratch(PeakSearch), out):
            raise InputError(CROSSING_SETS)

    in_runs(solve, len(problems.v), threads)


def _solve_capped(problems: StreamProblems, threads: int) -> StreamAllocation:
    """For each layer, all of the fixed power, and that power as a budget if it carries more. The best of these wins."""
    budget = as_budget(problems)
    best, in_full, within = (StreamAllocation.empty(problems) for _ in range(3))
    for layer in range(LAYERS):
        _search(problems, range(layer, layer + 1), threads, in_full)
        _search(budget, range(layer, layer + 1), threads, within)
        in_full = completed(problems, in_full)
        better = in_full.feasible & ~best.beats(in_full)
        best.put(better, in_full.take(better))
        capped = completed(problems, raised(budget, within))
        better = carries_more(problems, capped, in_full) & capped.beats(best)
        best.put(better, capped.take(better))
    return best


def completed(problems: StreamProblems, out: StreamAllocation) -> StreamAllocation:
    """With the rates and objectives worked out afresh from the powers, and the floors checked again."""
    rate, meets = supported_rates(problems, out.power_w)
    feasible = out.feasible & meets
    out.power_w[~feasible] = rate[~feasible] = 0.0
    return out._replace(feasible=feasible, rate_bps_hz=rate, objective=objective(problems, out.power_w, rate))
