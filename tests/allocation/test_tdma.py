import numpy as np
import pytest
from scipy.optimize import minimize

import orbitsim
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, UTILITIES
from orbitsim.allocation.streams.solver import take
from orbitsim.allocation.streams.tdma import solve_tdma
from tests.allocation.streams import one_problem, recheck, reference_lines, reference_problems


def plain_best(problem, users):
    """SLSQP over mean powers, time shares and the level, straight from the definition."""
    gain = np.diag(problem.gain[0])[:users] / problem.noise_w[0, 0]
    share = problem.share[0, :, :users]
    want = problem.demand_bps_hz[0, :users] if problem.utility == DEMAND else 1.0
    weight = problem.v[0] * problem.bandwidth_hz[0] / 1e6

    def rates(x):
        return x[users:-1] * np.log2(1 + gain * x[:users] / x[users:-1])

    def loss(x):
        drawn_w = share @ x[:users] / problem.efficiency[0]
        utility = x[-1] * np.sum(want) if problem.utility >= MAX_MIN else rates(x).sum()
        return problem.price[0] @ drawn_w / weight - utility / (
            problem.circuit_w[0] + drawn_w.sum() if problem.utility == EE else 1
        )

    def slack(x):
        needs = np.r_[rates(x) - problem.min_rate_bps_hz[0, :users], rates(x) - x[-1] * want]
        return np.r_[needs, problem.power_cap_w[0] - share @ x[:users], 1 - x[users:-1].sum()]

    constraints = [{"type": "ineq", "fun": slack}]
    if problem.fixed_power_w[0] > 0:
        constraints.append({"type": "eq", "fun": lambda x: x[:users].sum() - problem.fixed_power_w[0]})
    bounds = [(1e-9, None)] * (2 * users) + [(0, 1 if problem.utility == DEMAND else None)]
    start = np.r_[np.full(users, 0.2), np.full(users, 1 / users), 0.0]
    found = minimize(loss, start, method="SLSQP", bounds=bounds, constraints=constraints, tol=1e-12)
    return -found.fun * weight if slack(found.x).min() > -1e-7 else None


@pytest.mark.parametrize("utility", UTILITIES.values(), ids=UTILITIES)
def test_tdma_on_beams_against_the_plain_definition(utility):
    lines = reference_lines("streams")
    rows = [k for k, one in enumerate(lines) if max(map(len, one["decoders"])) == 1 and len(one["gain"]) <= 4][:12]
    problems = take(reference_problems(), np.array(rows))
    problems = problems._replace(
        gain=problems.gain[:, :, :8], decoders=problems.decoders[:, :8], share=problems.share[:, :, :8], utility=utility
    )
    problems.demand_bps_hz[:] = 1.5
    problems.fixed_power_w[::4] = 1.0
    problems.min_rate_bps_hz[[1, 4]] *= 20
    found, time = solve_tdma(problems)

    def carried(problems, row, power_w, rate):
        sinr = np.diag(problems.gain[row]) * power_w / (problems.noise_w[row] * time[row].clip(1e-300))
        return time[row].sum() <= 1 and (rate <= time[row] * np.log2(1 + sinr) + 1e-9).all()

    sizes = recheck(problems, found, carried)
    assert 6 <= found.feasible.sum() < 12
    for row, line in enumerate(rows):
        best = plain_best(take(problems, np.array([row])), len(lines[line]["gain"]))
        assert found.feasible[row] == (best is not None)
        assert best is None or abs(best - found.objective[row]) <= 1e-6 * sizes[row]


def test_tdma_meets_a_low_demand_with_the_least_power():
    found, time = solve_tdma(one_problem(2 * np.eye(2), demand=1.0, cap_w=1e9, utility=DEMAND))
    assert found.rate_bps_hz[0].tolist() == [1.0, 1.0]
    assert time[0] == pytest.approx(0.5) and found.power_w[0] == pytest.approx(0.5 * 3 / 2)


def test_tdma_refuses_shared_streams():
    with pytest.raises(orbitsim.InputError, match="one stream for each user"):
        solve_tdma(one_problem(np.ones((2, 3))))
