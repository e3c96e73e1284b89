import json

import numpy as np
import pytest
from hypothesis import given, settings

from orbitsim import solve
from tests.allocation.problems import problems, recheck, rsma
from tests.support import DATA

PROBLEMS, BEST = (
    [json.loads(line) for line in (DATA / name).read_text().splitlines()]
    for name in ("slots.jsonl", "slots.best.jsonl")
)


def test_against_the_300_reference_problems():
    answers = solve(DATA / "slots.jsonl")
    assert len(answers) == 300
    for problem, answer, best in zip(PROBLEMS, answers, BEST, strict=True):
        assert (answer["feasible"], answer["status"]) == (best["feasible"], "solved")
        if best["feasible"]:
            assert answer["objective"] == pytest.approx(best["objective"], rel=1e-9, abs=1e-12)
            recheck(problem, answer)


@settings(max_examples=max(150, settings.default.max_examples))
@given(problems())
def test_no_random_or_nearby_allocation_is_better(problem):
    (answer,) = solve([problem])
    rng = np.random.default_rng(0)
    users = len(problem["gain"])
    powers = rng.dirichlet(np.full(users + 1, 0.3), 4000) * problem["power_cap_w"] * 10 ** rng.uniform(-3, 0, (4000, 1))
    if answer["feasible"]:
        recheck(problem, answer)
        best = np.array([answer["common_w"], *answer["private_w"]])
        nudges = rng.normal(size=powers.shape) * best.sum() * 10 ** rng.uniform(-5, -1, (4000, 1))
        powers = np.vstack([powers, np.maximum(best + nudges, 0)])
    objective, breach = rsma(problem, powers[:, 0], powers[:, 1:])
    ceiling = answer["objective"] + 1e-9 * (1 + abs(answer["objective"])) if answer["feasible"] else -np.inf
    assert (objective[breach <= 0] <= ceiling).all()


@given(problems(most_users=7))
def test_the_equal_floor_shortcut_matches_full_enumeration(problem):
    floor = problem["min_rate_bps_hz"][0]
    users = len(problem["gain"])
    equal, nearly = solve(
        problem | {"min_rate_bps_hz": [floor + k * step for k in range(users)]} for step in (0, 1e-13)
    )
    assert equal["feasible"] == nearly["feasible"]
    assert (equal["objective"] or 0) == pytest.approx(nearly["objective"] or 0, rel=1e-7, abs=1e-7)


def test_large_unequal_problems_say_that_they_are_heuristic():
    def status(users, step):
        problem = PROBLEMS[2] | {"gain": list(np.geomspace(1e-13, 1e-12, users))}
        problem["min_rate_bps_hz"] = [0.02 + k * step for k in range(users)]
        recheck(problem, answer := solve([problem])[0])
        return answer["status"]

    assert [status(12, 1e-3), status(13, 1e-3), status(100, 0)] == ["solved", "heuristic", "solved"]


@pytest.mark.parametrize("scheme", ["rsma", "reduced-rsma", "noma", "oma"])
def test_a_user_without_gain_or_a_negative_cap_is_infeasible(scheme):
    problem = PROBLEMS[3]
    answers = solve([problem | {"gain": [1e-12, 0.0]}, problem | {"power_cap_w": -1}, problem], scheme=scheme)
    assert [answer["feasible"] for answer in answers] == [False, False, True]
