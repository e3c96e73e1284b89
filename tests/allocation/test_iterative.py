import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitsim import solve
from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import objective
from orbitsim.allocation.scalar.surrogate import auxiliaries, coefficients
from orbitsim.allocation.schemes import rsma_solver
from orbitsim.api.slot_records import as_batch, read_problems
from tests.allocation.problems import problems, recheck
from tests.support import DATA, quietly, simulate

POSITIVE = st.floats(1e-3, 1e3)


@given(POSITIVE, POSITIVE, st.floats(0, 1e3), st.floats(0, 30))
def test_the_surrogate_is_a_lower_bound_and_tight(signal, interference, gamma, y):
    def surrogate(gamma, y):
        constant, root, linear = coefficients(gamma, y)
        return constant + root * np.sqrt(signal) - linear * (signal + interference)

    rate = np.log2(1 + signal / interference)
    assert surrogate(gamma, y) <= rate + 1e-9
    assert surrogate(*auxiliaries(signal, interference)) == pytest.approx(rate, abs=1e-8)


@pytest.mark.parametrize("solver", ["alternating", "slsqp"])
@settings(max_examples=25)
@given(problem=problems())
def test_no_solver_beats_exact(solver, problem):
    (answer,) = quietly(solve, [problem], solver)
    (exact,) = solve([problem])
    assert answer["feasible"] == exact["feasible"]
    if exact["feasible"]:
        recheck(problem, answer, 1e-8)
        assert answer["objective"] <= exact["objective"] + 1e-6 * (1 + abs(exact["objective"]))


def test_a_warm_start_follows_a_change_of_the_strongest_user():
    before = as_batch(read_problems(DATA / "slots.jsonl")[2:3])._replace(min_rate_bps_hz=np.full((1, 4), 0.1))
    last = solve_exact(before)
    assert (last.private_w == 0).sum() == 3
    now = before._replace(gain=np.roll(before.gain, 1), previous_w=np.c_[last.common_w, last.private_w])
    assert objective(now, rsma_solver("alternating")(now)) == pytest.approx(objective(now, solve_exact(now)), rel=1e-4)


def test_a_solver_failure_is_counted_and_is_no_outage(monkeypatch):
    def fail(*arguments, **options):
        raise cvxpy.SolverError

    monkeypatch.setattr(cvxpy.Problem, "solve", fail)
    summary = simulate("paper-nominal", {"control.solver": "alternating"}).summary
    assert (summary["solver_failures"], summary["outage_pct"]) == (96, 0)
    assert "solver failed" in summary["warnings"][0]
