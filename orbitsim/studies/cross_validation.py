"""The paper's solver check: its alternating method against SLSQP, and both against the exact optimum."""

from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np

from orbitsim.allocation.scalar.alternating import alternate
from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.iterative import instances
from orbitsim.allocation.scalar.problem import STATUS_NAMES, SlotProblems, objective, take
from orbitsim.allocation.scalar.slsqp import slsqp
from orbitsim.base.clock import HOUR_S
from orbitsim.results.run_result import Run
from orbitsim.studies.bound import slot_problems

INSTANCES = 12
TOLERANCE = 1e-7
MAX_ITERATIONS = 100


def stressed_instances(run: Run) -> SlotProblems:
    """Evenly spaced slots of a run on the paper's geometry, with their queues and energy caps."""
    problems, draw, spec = slot_problems(run)
    level = run["battery_wh"]
    slot_h = run.scenario.time.slot_s / HOUR_S
    sure_w = np.maximum(0.0, spec["solar_w"] * run["sunlit_fraction"] - spec["harvest_error_w"])
    energy_w = (
        (level - spec["floor_wh"]) / slot_h + spec["charge_efficiency"] * sure_w - spec["bus_w"] - spec["circuit_w"]
    )
    problems = problems._replace(
        v=problems.v * run.scenario.control.v,
        price=slot_h * ((spec["target_wh"] - level) * draw).sum(axis=1),
        power_cap_w=np.minimum(problems.power_cap_w, (energy_w / draw).min(axis=1)),
    )
    return take(problems, np.linspace(0, len(level) - 1, INSTANCES).round().astype(np.int64))


def cross_validate(problems: SlotProblems) -> dict[str, Any]:
    """Both solvers from the same cold start, on every feasible problem. Gaps are relative."""
    rows: list[dict[str, Any]] = []
    for problem, best in zip(instances(problems), objective(problems, solve_exact(problems)).tolist(), strict=True):
        if problem is None:
            continue
        answer = alternate(problem, TOLERANCE, MAX_ITERATIONS)
        reference = slsqp(problem)
        found = float(answer.trace[-1])
        direct = float(reference.trace[-1])
        rows.append(
            {
                "alternating": found,
                "slsqp": direct,
                "exact": best,
                "gap_to_slsqp": abs(found - direct) / (abs(direct) or 1.0),
                "alternating_gap_to_exact": (best - found) / (abs(best) or 1.0),
                "slsqp_gap_to_exact": (best - direct) / (abs(best) or 1.0),
                "residual": problem.residual(answer.power_w),
                "iterations": len(answer.trace) - 1,
                "alternating_status": STATUS_NAMES[answer.status],
                "slsqp_status": STATUS_NAMES[reference.status],
                "trace": [float(value) for value in answer.trace],
            }
        )
    largest = ("gap_to_slsqp", "alternating_gap_to_exact", "slsqp_gap_to_exact", "residual", "iterations")
    return {f"max_{key}": max(row[key] for row in rows) for key in largest} | {
        "median_iterations": median(row["iterations"] for row in rows),
        "monotonic": all(a <= b for row in rows for a, b in pairwise(row["trace"])),
        "failures": sum("failed" in (row["alternating_status"], row["slsqp_status"]) for row in rows),
        "instances": rows,
    }
