from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.allocation.as_streams import as_streams
from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import objective, total_power_w
from orbitsim.allocation.streams.choice import stream_solver
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, SUM_RATE, UTILITIES, StreamProblems
from orbitsim.allocation.streams.rates import supported_rates
from orbitsim.allocation.streams.solver import solve_streams, take
from orbitsim.api.slot_records import as_batch, read_problems
from tests.allocation.streams import best_level, can_carry, one_problem, recheck, reference_lines, reference_problems
from tests.support import DATA

each_utility = pytest.mark.parametrize("utility", UTILITIES.values(), ids=UTILITIES)


def with_utility(problems, utility):
    return problems._replace(utility=utility, demand_bps_hz=4 * problems.min_rate_bps_hz[:, :1] + 0 * problems.noise_w)


def test_the_best_known_answers_are_reached():
    problems = reference_problems()
    best = reference_lines("streams.best")
    found = solve_streams(problems)
    recheck(problems, found)
    assert found.feasible.tolist() == [one["feasible"] for one in best]
    gaps = np.array(
        [
            (one["objective"] - found.objective[row]) / (problems.v[row] * one["ee_mbit_per_j"])
            for row, one in enumerate(best)
            if one["feasible"]
        ]
    )
    assert (gaps <= 1e-4).mean() >= 0.97 and (gaps <= 0.01).mean() >= 0.99


@pytest.mark.parametrize("blur", [0.0, 1e-7])
def test_scalar_problems_as_streams_reach_the_enumerated_optimum(blur):
    """A blur hides that the gains are alike, so that the search has to find the optimum unaided."""
    scalar = as_batch(read_problems(DATA / "slots.jsonl"))
    problems = as_streams(scalar)
    exact = solve_exact(scalar)
    problems.gain[:, :, 0] *= 1 + blur
    found = solve_streams(problems)
    gaps = ((objective(scalar, exact) - found.objective) / recheck(problems, found))[exact.feasible]
    assert (found.feasible == exact.feasible).all() and gaps.min() > -1e-6
    assert (gaps <= 1e-4).mean() >= 0.97 if blur else gaps.max() <= 1e-9
    if not blur:
        assert found.rate_bps_hz.sum(axis=1) == pytest.approx(exact.rate_bps_hz.sum(axis=1), abs=0.01)
        assert found.power_w.sum(axis=1) == pytest.approx(total_power_w(exact), rel=0.01, abs=1e-6)


@each_utility
@pytest.mark.parametrize("fixed_w", [np.nan, 0.25])
def test_more_layers_never_give_less(utility, fixed_w):
    layered = np.flatnonzero([len(one["decoders"]) > len(one["gain"]) + 1 for one in reference_lines("streams")])
    problems = with_utility(take(reference_problems(), layered), utility)
    if not np.isnan(fixed_w):  # within every cap, and enough for floors a tenth as high
        problems = problems._replace(
            fixed_power_w=0 * problems.v + fixed_w, min_rate_bps_hz=problems.min_rate_bps_hz / 10
        )
    size = problems.decoders.sum(axis=2, keepdims=True)
    values = []
    for kept in (size == 1, (size == 1) | (size == size[:, :1]), size > 0):
        found = solve_streams(scheme := problems._replace(decoders=problems.decoders & kept))
        sizes = recheck(scheme, found)
        values.append(np.where(found.feasible, found.objective, -1e30))
        assert np.isnan(fixed_w) or found.power_w.sum(axis=1)[found.feasible] == pytest.approx(fixed_w)
    rises = np.diff(values, axis=0) / sizes
    assert rises.min() >= -1e-8 and (rises > 1e-3).any(axis=1).all()


@each_utility
@pytest.mark.parametrize("name", ["slsqp", "alternating"])
def test_the_iterative_solvers_agree(name, utility):
    problems = with_utility(reference_problems(slice(12 if name == "slsqp" else 4)), utility)
    problems.fixed_power_w[2] = 2.2
    fast = solve_streams(problems)
    found = stream_solver(name, 1e-5, 40)(problems)
    gaps = (fast.objective - found.objective) / recheck(problems, found)
    assert (found.feasible == fast.feasible).all() and found.power_w[2].sum() == pytest.approx(2.2)
    assert gaps.min() > -1e-6 and np.median(gaps) < 1e-3


def test_the_sum_rate_of_separate_beams_is_water_filling():
    found = solve_streams(one_problem(np.diag([4.0, 1.0, 0.1]), cap_w=3.0, utility=SUM_RATE))
    assert found.power_w[0] == pytest.approx([2.125 - 0.25, 2.125 - 1, 0.0], abs=1e-6)


def test_without_v_the_least_draw_is_found():
    gain = np.array([[3.0, 0.4, 0.2], [0.1, 2.0, 0.5], [0.3, 0.3, 5.0]])
    found = solve_streams(one_problem(gain, floor=1.0, price=1.0)._replace(v=np.zeros(1)))
    assert found.power_w[0] == pytest.approx(np.linalg.solve(2 * np.diag(np.diag(gain)) - gain, np.ones(3)))


@pytest.mark.parametrize("common", [[], [0.5]])
def test_no_power_is_burnt_past_the_demand(common):
    gain = [[*common, 2.0, 0.0], [*common, 0.0, 4.0]]
    found = solve_streams(one_problem(gain, floor=3.0, demand=[1.0, 2.0], cap_w=1e9, utility=DEMAND))
    assert found.rate_bps_hz[0].tolist() == [1.0, 2.0] and found.power_w.sum() == pytest.approx(1 / 2 + 3 / 4)


def test_a_scarce_cap_serves_the_same_fraction_of_each_demand():
    found = solve_streams(one_problem(np.diag([2.0, 4.0]), demand=[4.0, 8.0], cap_w=1 / 2 + 3 / 4, utility=DEMAND))
    assert found.rate_bps_hz[0] == pytest.approx([1.0, 2.0])


def test_max_min_leaves_an_idle_members_cap_unspent():
    problem = one_problem(np.diag([1.0, 10.0]), utility=MAX_MIN)._replace(
        share=np.eye(2)[None], efficiency=np.ones((1, 2)), price=np.zeros((1, 2)), power_cap_w=np.full((1, 2), 3.0)
    )
    assert solve_streams(problem).power_w[0] == pytest.approx([3.0, 0.3])


@each_utility
def test_a_fixed_power_past_the_cap_radiates_the_cap(utility):
    problem = one_problem([[1.0, 2.0, 0.3], [1.0, 0.2, 3.0]], floor=0.1, demand=0.5, price=9.0, utility=utility)
    assert solve_streams(problem._replace(fixed_power_w=np.array([50.0]))).power_w.sum() == pytest.approx(10.0)


@each_utility
def test_supported_rates_against_linear_programming(utility):
    problems = with_utility(reference_problems(slice(40)), utility)
    random = np.random.default_rng(0)
    problems.demand_bps_hz[:] *= random.uniform(0.1, 1, problems.demand_bps_hz.shape)
    power_w = random.uniform(0, 1, problems.previous_w.shape) * problems.decoders.any(axis=2)
    rates, meets = supported_rates(problems, power_w)
    assert 5 < meets.sum() < 35
    for row, rate in enumerate(rates):
        present = problems.decoders[row].any(axis=0)
        want = present * (problems.demand_bps_hz[row] if utility == DEMAND else 1.0)
        floor = np.minimum(problems.min_rate_bps_hz[row], want if utility == DEMAND else np.inf)
        level = best_level(problems, row, power_w[row], floor, want, 1.0 if utility == DEMAND else None)
        assert meets[row] == (level is not None) and can_carry(problems, row, power_w[row], rate)
        if meets[row] and utility == DEMAND:
            assert rate == pytest.approx(np.maximum(floor, level * want))
        elif meets[row] and utility == MAX_MIN:
            assert rate[present].min() == pytest.approx(level)


def test_rows_depend_on_neither_their_neighbours_nor_the_thread():
    problems = reference_problems()
    whole = solve_streams(problems)
    parts = np.random.default_rng(0).permutation(240).reshape(8, -1)
    with ThreadPoolExecutor(2) as pool:
        for rows, found in zip(parts, pool.map(lambda rows: solve_streams(take(problems, rows)), parts), strict=True):
            assert all((part == field[rows]).all() for part, field in zip(found, whole, strict=True))


def test_sixty_four_users_are_solved_and_more_are_refused():
    gain = np.c_[np.full(64, 2.0), 3 * np.eye(64) + np.random.default_rng(0).random((64, 64)) ** 8]
    problem = one_problem(gain, floor=0.1, cap_w=50.0, price=0.1)
    found = solve_streams(problem)
    assert found.feasible[0] and (found.rate_bps_hz >= 0.1 - 1e-8).all()
    assert found.objective[0] >= stream_solver("slsqp")(problem).objective[0] - 0.01 * abs(found.objective[0])
    with pytest.raises(orbitsim.InputError, match="65 users"):
        solve_streams(one_problem(np.eye(65)))


def test_crossing_decoders_are_refused():
    problem = one_problem(np.ones((3, 3)))._replace(decoders=np.array([[[1, 1, 0], [0, 1, 1], [0, 0, 1]]], bool))
    for call in (solve_streams, lambda problem: supported_rates(problem, np.ones((1, 3)))):
        with pytest.raises(orbitsim.InputError, match="nested or disjoint"):
            call(problem)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([EE, SUM_RATE, MAX_MIN, DEMAND]))
def test_awkward_rows_get_sound_answers(seed, utility):
    """With absent users, deaf ones, idle members, and caps, floors and prices of zero or of any size."""
    random = np.random.default_rng(seed)
    rows = 20
    layouts = np.array([[[1, 1, 1], [1, 1, 0], *np.eye(3)], [[0, 0, 0], [0, 0, 0], *np.triu(np.ones((3, 3)))]], bool)
    share = random.choice([0.0, 0.3, 1.0], (rows, 5))
    problems = StreamProblems(
        gain=10 ** (random.uniform(-3, 5, (rows, 1, 1)) - random.random((rows, 3, 5)))
        * (random.random((rows, 3, 5)) > 0.03),
        decoders=random.choice(layouts, rows) & (random.random((rows, 1, 3)) > 0.1),
        share=np.stack([share, 1 - share], axis=1),
        noise_w=random.uniform(1, 2, (rows, 3)),
        min_rate_bps_hz=random.choice([0, 1e-4, 0.1, 1], (rows, 3)),
        demand_bps_hz=random.choice([0, 0.05, 1, 10], (rows, 3)),
        bandwidth_hz=np.full(rows, 2e7),
        v=random.choice([0, 1e-3, 20, 1e4], rows),
        circuit_w=random.choice([1e-3, 15], rows),
        efficiency=np.full((rows, 2), 0.35),
        price=random.choice([0, 0.2, -0.05, 10], (rows, 2)),
        power_cap_w=random.choice([0, 1e-6, 7, 7, 7, 1e9], (rows, 2)),
        fixed_power_w=random.choice([np.nan, np.nan, 5], rows),
        previous_w=np.zeros((rows, 5)),
        utility=utility,
    )
    found = solve_streams(problems)
    recheck(problems, found)
    assert not (found.power_w.sum(axis=1) > problems.fixed_power_w * (1 + 1e-12)).any()
    assert found.feasible[~(problems.min_rate_bps_hz * problems.decoders.any(axis=1)).any(axis=1)].all()


@pytest.mark.parametrize("name", ["fast", "slsqp", "alternating"])
def test_a_region_without_a_cluster_stays_silent(name):
    problem = one_problem(np.zeros((2, 3)), cap_w=0.0)._replace(share=np.zeros((1, 1, 3)))
    found = stream_solver(name)(problem)
    assert found.feasible[0] and not found.power_w.any() and not found.status.any()


def test_the_last_powers_help_demand_and_keep_the_ordering():
    problems = with_utility(reference_problems(), DEMAND)
    private = solve_streams(
        problems._replace(decoders=problems.decoders & (problems.decoders.sum(axis=2) == 1)[..., None])
    )
    whole = problems.decoders.sum(axis=2) == 1
    comparable = private.feasible & (whole.sum(axis=1) == problems.decoders.any(axis=1).sum(axis=1))
    cold = solve_streams(problems)
    stale_w = np.random.default_rng(0).uniform(0, 9, problems.previous_w.shape)
    for previous_w, share in ((cold.power_w, 1.0), (stale_w, 0.9)):
        found = solve_streams(problems._replace(previous_w=previous_w))
        sizes = recheck(problems, found)
        assert (found.feasible == cold.feasible).all()
        assert ((found.objective - private.objective) / sizes)[comparable].min() > -1e-8
        assert ((cold.objective - found.objective) / sizes < 1e-4).mean() >= share


@pytest.mark.parametrize("users", [2, 3, 4])
@pytest.mark.parametrize("price", [0.0, 3.0])
def test_one_satellites_demand_is_served_no_worse_than_by_the_general_search(users, price):
    """A second member that takes a trifle of each stream keeps the grid of rate splits out of the search."""
    random = np.random.default_rng(users)
    rows = 200
    own = np.c_[np.ones(users), np.eye(users)]
    problems = take(one_problem(own, cap_w=1.0, price=price, utility=DEMAND), np.zeros(rows, int))._replace(
        gain=40 * (random.random((rows, *own.shape)) ** 3 + own * random.uniform(0.3, 1, (rows, *own.shape))),
        demand_bps_hz=random.uniform(0.2, 2.5, (rows, users)),
        min_rate_bps_hz=random.choice([0.0, 0.2], (rows, users)),
    )
    found = solve_streams(problems)
    general = solve_streams(
        problems._replace(
            share=problems.share * [[1 - 1e-12], [1e-12]],
            **{name: getattr(problems, name).repeat(2, axis=1) for name in ("efficiency", "price", "power_cap_w")},
        )
    )
    gaps = (general.objective - found.objective) / recheck(problems, found)
    assert (found.feasible == general.feasible).all() and gaps.mean() < 2e-4 and (gaps < 1e-5).mean() >= 0.97
    assert found.power_w.sum() <= 1.001 * general.power_w.sum()
