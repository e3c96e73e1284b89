import numpy as np
import pytest
from hypothesis import given

from orbitsim import solve
from tests.allocation.problems import problems, recheck, rsma, value


def rates(problem, scheme, private):
    """The paper's formulas, for powers [..., user]."""
    gain = np.array(problem["gain"])
    noise = problem["noise_w"]
    users = len(problem["gain"])
    if scheme == "oma":
        return np.log2(1 + private * gain * users / noise) / users
    rank = np.argsort(np.argsort(noise / gain, kind="stable"))
    return np.log2(1 + private * gain / (private @ (rank[:, None] < rank) * gain + noise))


def grid_best(problem, scheme):
    power = problem["power_cap_w"] * np.r_[0, np.geomspace(1e-6, 1, 3000)]
    best = -np.inf
    for exponent in (0, 0.5, 1, 1.5, 2, 3):
        split = np.array(problem["gain"]) ** -float(exponent)
        private = power[:, None] * split / split.sum()
        for fraction in np.linspace(0.05, 0.8, 10) if scheme == "reduced-rsma" else [0]:
            if fraction:
                objective, breach = rsma(problem, fraction * power, (1 - fraction) * private)
            else:
                rate = rates(problem, scheme, private)
                objective = value(problem, rate.sum(axis=1), power)
                breach = (problem["min_rate_bps_hz"] - rate).max(axis=1)
            best = max(best, objective[breach <= 1e-12].max(initial=-np.inf))
    return best


@pytest.mark.parametrize("scheme", ["reduced-rsma", "noma", "oma"])
@given(problem=problems())
def test_against_a_plain_grid_search(scheme, problem):
    (answer,) = solve([problem], scheme=scheme)
    best = grid_best(problem, scheme)
    assert answer["feasible"] == (best > -np.inf)
    if answer["feasible"]:
        assert (
            best - 1e-8 * (1 + abs(best))
            <= answer["objective"]
            <= best + 0.02 * (abs(best) + sum(answer["private_w"]) + answer["common_w"])
        )
        if scheme != "reduced-rsma":
            np.testing.assert_allclose(
                answer["rate_bps_hz"], rates(problem, scheme, np.array(answer["private_w"])), atol=1e-9
            )


@given(problems())
def test_reduced_order_never_beats_exact(problem):
    (reduced,) = solve([problem], scheme="reduced-rsma")
    (exact,) = solve([problem])
    if reduced["feasible"]:
        recheck(problem, reduced)
        assert reduced["objective"] <= exact["objective"] + 1e-9 * (1 + abs(exact["objective"]))
