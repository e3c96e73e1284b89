"""The compiled solver of the stream problem. It climbs from several starts, so its answer is not a proven optimum."""

from itertools import pairwise

from orbitsim.allocation.streams.compiled.scratch import scratch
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
from orbitsim.allocation.streams.sqp.rows import solve_rows
from orbitsim.allocation.streams.sqp.search import PeakSearch
from orbitsim.base.errors import InputError
from orbitsim.base.threads import in_parts

__all__ = ["solve_streams", "take"]

_LEAST_ROWS = 6  # fewer are not worth a call, or a thread


def solve_streams(problems: StreamProblems, threads: int = 1) -> StreamAllocation:
    """Maximise every row's objective under its floors and caps. No row's answer depends on another row.

    The private streams are solved alone first, then with the common stream, then with all. Each stage keeps the
    answer before it unless it finds a better one, so more streams never give less. Where all streams have one gain, the
    scalar enumeration's answer competes too.
    """
    problems = packed(problems)
    out = StreamAllocation.empty(problems)
    count = len(problems.v)
    threads = max(1, min(threads, count // _LEAST_ROWS))
    batches = iter(_batches(count, threads))  # shared: each thread takes the next as soon as it is free

    def solve(_: int) -> bool:
        return all(solve_rows(problems, first, end, scratch(PeakSearch), out) for first, end in batches)

    if not all(in_parts(solve, threads)):
        raise InputError(CROSSING_SETS)
    out = completed(problems, out)
    if (rows := one_gain_rows(problems)).size:
        scalar = take(problems, rows)
        power_w = enumerated_powers_w(scalar)
        known = completed(scalar, StreamAllocation.empty(scalar)._replace(feasible=rows >= 0, power_w=power_w))
        better = known.feasible & (~out.feasible[rows] | (known.objective > out.objective[rows]))
        for field, found in zip(out, known, strict=True):
            field[rows[better]] = found[better]
    return out


def _batches(rows: int, threads: int) -> list[tuple[int, int]]:
    """Ever shorter runs of rows, so that the threads finish together though rows differ in cost."""
    edges = [0]
    while (left := rows - edges[-1]) > 0:
        edges.append(edges[-1] + (left if threads == 1 else min(left, max(_LEAST_ROWS, left // (2 * threads)))))
    return list(pairwise(edges))


def completed(problems: StreamProblems, out: StreamAllocation) -> StreamAllocation:
    """With the rates and objectives worked out afresh from the powers, and the floors checked again."""
    rate, meets = supported_rates(problems, out.power_w)
    feasible = out.feasible & meets
    out.power_w[~feasible] = rate[~feasible] = 0.0
    return out._replace(feasible=feasible, rate_bps_hz=rate, objective=objective(problems, out.power_w, rate))
