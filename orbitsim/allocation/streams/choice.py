"""The stream problem's solvers by name."""

from functools import partial

from orbitsim.allocation.streams.problem import StreamSolver
from orbitsim.allocation.streams.reference.iterative import solve_each
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.base.errors import InputError, suggest

STREAM_SOLVERS = ("fast", "alternating", "slsqp")


def stream_solver(name: str, tolerance: float = 1e-5, max_iterations: int = 60) -> StreamSolver:
    """`fast` is the compiled solver, which the default setting also selects. The limits apply to `alternating`."""
    if name in ("fast", "exact"):
        return solve_streams
    if name == "alternating":
        from orbitsim.allocation.streams.reference.alternating import alternate

        return partial(solve_each, method=partial(alternate, tolerance=tolerance, max_iterations=max_iterations))
    if name == "slsqp":
        from orbitsim.allocation.streams.reference.slsqp import slsqp

        return partial(solve_each, method=slsqp)
    raise InputError(f"unknown solver {name!r}. {suggest(name, STREAM_SOLVERS)}")
