"""Solving slot problems that are given as records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from orbitsim.allocation.scalar.problem import FAILED, STATUS_NAMES, Scheme
from orbitsim.allocation.scalar.utilities import utility_value
from orbitsim.allocation.schemes import SOLVERS, scalar_scheme
from orbitsim.allocation.streams.choice import stream_solver
from orbitsim.api.slot_records import ScalarRecord, StreamRecord, as_batch, as_stream_batch, read_problems
from orbitsim.base.errors import InputError, suggest, warn
from orbitsim.control.plugins import look_up

_BATCH = 10_000
_STREAM_BATCH = 500
_TOLERANCE = 1e-7  # the paper's, for validation
_MAX_ITERATIONS = 100  # likewise

Answer = dict[str, Any]


def solve(
    problems: str | Path | Iterable[Mapping[str, Any]], solver: str = "exact", *, scheme: str = "rsma"
) -> list[dict[str, Any]]:
    """Allocate the power of single slots. docs/solver.md lists the keys of a problem.

    A problem with the key `decoders` is a stream problem, in which every stream has its own gains. Any other is a
    scalar one, with one gain for each user. The two kinds may be mixed.

    Args:
        problems: the path of a file with one JSON problem a line, or the problems as mappings.
        solver: "exact", "alternating" or "slsqp". For a stream problem the default stands for the compiled search,
            which "fast" also names. `alternating` stops at a relative change of 1e-7, or after 100 iterations.
        scheme: for scalar problems: "rsma", "reduced-rsma", "optimal-noma", "tdma", the paper's restricted "noma" or
            "oma", or a registered one. The solver applies to "rsma" alone.

    Returns:
        One dict for each problem, in order, with `feasible`, `objective`, `rate_bps_hz` by user, and `status`. The
        powers are in W: `common_w` and `private_w` by user for a scalar problem, `power_w` by stream for a stream
        problem. An infeasible problem has None for its objective, powers and rates.

    >>> slot = {"gain": [2e-13, 5e-13], "noise_w": 2.532e-13, "bandwidth_hz": 2e7, "min_rate_bps_hz": [0.1, 0.1],
    ...         "v": 20, "circuit_w": 15, "share": [1], "efficiency": [0.35], "queue_wh": [18], "slot_s": 30,
    ...         "power_cap_w": 14}
    >>> [round(rate, 2) for rate in orbitsim.solve([slot])[0]["rate_bps_hz"]]
    [0.1, 2.86]
    """
    if solver not in (*SOLVERS, "fast"):
        raise InputError(f"unknown solver {solver!r}. {suggest(solver, SOLVERS)}")
    own = look_up("scheme", scheme)
    records = read_problems(problems)
    alike = defaultdict(list)
    answers: dict[int, Answer] = {}
    for place, one in enumerate(records):
        alike[isinstance(one, StreamRecord), one.utility, one.fixed_power_w is not None].append(place)
    if scheme != "rsma" and any(streams for streams, _, _ in alike):
        warn(f"A stream problem's decoders set its scheme, so {scheme!r} applies only to problems without them.")
    for (streams, utility, fixed), places in alike.items():
        size = _STREAM_BATCH if streams else _BATCH
        for first in range(0, len(places), size):
            batch: list[Any] = [records[place] for place in places[first : first + size]]
            if streams:
                found = _solve_streams(batch, solver)
            else:
                found = _solve_scalar(batch, _scalar_method(own, scheme, solver, utility, fixed))
            answers.update(zip(places[first : first + size], found, strict=True))
    if failed := sum(answer["status"] == STATUS_NAMES[FAILED] for answer in answers.values()):
        warn(
            f"The solver failed on {failed:,} of {len(answers):,} problems. Their answers are feasible but not optimal."
        )
    return [answers[place] for place in range(len(records))]


def _scalar_method(own: Scheme | None, scheme: str, solver: str, utility: str, fixed: bool) -> Scheme:
    if own is None:
        return scalar_scheme(scheme, solver, utility, fixed, _TOLERANCE, _MAX_ITERATIONS)[0]
    if utility != "ee" or fixed:
        raise InputError(f"your scheme {scheme!r} sets its own aim and power. Leave out utility and fixed_power_w.")
    return own


def _answer(feasible: bool, status: int, **values: Any) -> Answer:
    return {"feasible": feasible, **(values if feasible else dict.fromkeys(values)), "status": STATUS_NAMES[status]}


def _solve_scalar(records: list[ScalarRecord], method: Scheme) -> list[Answer]:
    found = method(batch := as_batch(records))
    values = utility_value(batch, found, records[0].utility).tolist()
    return [
        _answer(
            bool(found.feasible[row]),
            found.status[row],
            objective=values[row],
            common_w=float(found.common_w[row]),
            private_w=found.private_w[row, : len(one.gain)].tolist(),
            rate_bps_hz=found.rate_bps_hz[row, : len(one.gain)].tolist(),
        )
        for row, one in enumerate(records)
    ]


def _solve_streams(records: list[StreamRecord], solver: str) -> list[Answer]:
    found = stream_solver(solver, _TOLERANCE, _MAX_ITERATIONS)(as_stream_batch(records))
    return [
        _answer(
            bool(found.feasible[row]) and min(one.power_cap_w) >= 0,
            found.status[row],
            objective=float(found.objective[row]),
            power_w=found.power_w[row, : len(one.decoders)].tolist(),
            rate_bps_hz=found.rate_bps_hz[row, : len(one.gain)].tolist(),
        )
        for row, one in enumerate(records)
    ]
