"""More power, more energy or a richer scheme never gives a lower objective."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orbitsim.allocation.scalar.utilities import utility_value
from orbitsim.allocation.schemes import SCALAR_SCHEMES, scalar_scheme
from orbitsim.allocation.streams.problem import DEMAND, MAX_MIN, SUM_RATE, UTILITIES, StreamProblems
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.allocation.streams.tdma import solve_tdma
from tests.allocation.streams import one_problem, recheck, stream_rates
from tests.allocation.test_schemes import private_only, slots

few_seeds = settings(max_examples=3, derandomize=True, deadline=None)
seeds = given(seed=st.integers(0, 2**32))
POWERS_W = (2.0, 8.0, 12.0, 16.0, 20.0, 21.0, 40.0)  # the three caps sum to 21 W
LOCAL = 0.01  # the search may end on a peak that is this much lower than another


def uneven_clusters(seed, utility, rows=12):
    """RSMA for three users, whose streams load three members unevenly."""
    random = np.random.default_rng(seed)
    gain = 3 * random.random((rows, 3, 4)) ** 3 + np.c_[np.ones(3), 5 * np.eye(3)]
    return StreamProblems(
        gain=gain,
        decoders=np.tile(np.vstack([np.ones(3, bool), np.eye(3, dtype=bool)]), (rows, 1, 1)),
        share=random.dirichlet(np.ones(3), (rows, 4)).transpose(0, 2, 1),
        noise_w=np.ones((rows, 3)),
        min_rate_bps_hz=random.choice([0.0, 0.2], (rows, 1)) * np.ones(3),
        demand_bps_hz=random.uniform(1, 4, (rows, 3)),
        bandwidth_hz=np.full(rows, 1e6),
        v=np.full(rows, 10.0),
        circuit_w=np.full(rows, 15.0),
        efficiency=np.full((rows, 3), 0.35),
        price=np.zeros((rows, 3)),
        power_cap_w=np.full((rows, 3), 7.0),
        fixed_power_w=np.full(rows, np.nan),
        previous_w=np.zeros((rows, 4)),
        utility=utility,
    )


def at_power(problems, power_w):
    return problems._replace(fixed_power_w=np.full_like(problems.v, power_w))


def value(found):
    return np.where(found.feasible, found.objective, -1e30)


SCHEMES = {
    "sdma": lambda problems: solve_streams(private_only(problems._replace(previous_w=problems.previous_w[:, 1:]))),
    "rsma": solve_streams,
    "tdma": lambda problems: solve_tdma(private_only(problems._replace(previous_w=problems.previous_w[:, 1:])))[0],
}


def assert_rises(values, tolerance):
    values = np.array(values)
    assert (np.diff(values, axis=0) >= -tolerance * np.abs(values[1:])).all()
    assert (values[-1] > values[0]).any()


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("utility", [SUM_RATE, MAX_MIN, DEMAND])
@few_seeds
@seeds
def test_a_higher_fixed_power_never_gives_less(scheme, utility, seed):
    problems = uneven_clusters(seed, utility)
    values = [value(SCHEMES[scheme](at_power(problems, power_w))) for power_w in POWERS_W]
    assert_rises(values, 1e-5 if scheme == "tdma" else LOCAL)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("utility", UTILITIES.values())
@few_seeds
@seeds
def test_more_energy_never_gives_less(scheme, utility, seed):
    """Energy reaches the solver as each member's cap. One member after another gets more."""
    problems = uneven_clusters(seed, utility)
    caps_w = ([0.2, 0.2, 0.2], [2, 0.2, 0.2], [2, 2, 0.2], [2, 2, 2], [9, 9, 9])
    values = [value(SCHEMES[scheme](problems._replace(power_cap_w=0 * problems.price + one))) for one in caps_w]
    assert_rises(values, 1e-5 if scheme == "tdma" else LOCAL)


@pytest.mark.parametrize("utility", UTILITIES.values())
@pytest.mark.parametrize("price", [0.0, 0.1])
@few_seeds
@seeds
def test_rsma_is_never_under_sdma_at_any_fixed_power(utility, price, seed):
    problems = uneven_clusters(seed, utility)
    problems.price[:] = price * np.array([1, 2, 0.5])
    for power_w in POWERS_W:
        posed = at_power(problems, power_w)
        found = solve_streams(posed)
        size = recheck(posed, found)
        assert (value(found) >= value(SCHEMES["sdma"](posed)) - 1e-8 * size).all()
        total_w = found.power_w.sum(axis=1)
        fullest_w = np.einsum("rms,rs->rm", posed.share, found.power_w).max(axis=1)
        assert (np.isclose(total_w, power_w) | np.isclose(fullest_w, 7.0))[found.feasible].all()
        assert (total_w <= power_w * (1 + 1e-9)).all()


def test_no_user_is_starved_to_radiate_all_of_a_fixed_power():
    """Only the first stream loads the members evenly, so all of 20 W could go nowhere else."""
    problem = one_problem(np.eye(2), utility=MAX_MIN)._replace(
        share=np.array([[[0.5, 1.0], [0.5, 0.0]]]),
        efficiency=np.ones((1, 2)),
        price=np.zeros((1, 2)),
        power_cap_w=np.full((1, 2), 10.0),
    )
    assert solve_streams(at_power(problem, 20.0)).power_w[0] == pytest.approx([20 / 3, 20 / 3])


@pytest.mark.parametrize("scheme", SCALAR_SCHEMES)
@pytest.mark.parametrize("utility", ["sum-rate", "max-min", "demand"])
def test_more_power_never_gives_less_on_the_scalar_channel(scheme, utility):
    problems = slots()._replace(price=0 * slots().price)
    solve = scalar_scheme(scheme, "exact", utility, True)[0]
    values = []
    for power_w in (1.0, 10.0, 100.0):
        found = solve(at_power(problems, power_w))
        values.append(np.where(found.feasible, utility_value(problems, found, utility), -1e30))
    assert_rises(values, 1e-7)


def test_a_residual_of_the_common_stream_is_heard_and_allowed_for():
    gain = np.array([[9.0, 9.0, 2.0], [9.0, 2.0, 9.0]])
    clean = one_problem(gain, utility=MAX_MIN)
    found = solve_streams(clean._replace(sic_residual=0.01))
    common_w, *private_w = found.power_w[0]
    noisier = clean._replace(noise_w=1 + 0.01 * common_w * gain[None, :, 0])
    carried = stream_rates(clean, 0, found.power_w[0])[0] + stream_rates(noisier, 0, found.power_w[0])[1:].sum()
    assert common_w > 0 and max(private_w) > 0
    assert found.rate_bps_hz.sum() == pytest.approx(carried)
    assert found.objective[0] < solve_streams(clean).objective[0]


@pytest.mark.parametrize("utility", UTILITIES.values())
def test_rsma_with_a_residual_is_never_under_its_common_stream_alone(utility):
    problems = uneven_clusters(0, utility, rows=40)._replace(sic_residual=0.05)
    problems.gain[:] = 30 * np.random.default_rng(0).uniform(0.8, 1, problems.gain.shape)  # beams tell no one apart
    alone = solve_streams(problems._replace(decoders=problems.decoders & (np.arange(4) == 0)[:, None]))
    assert alone.feasible.all() and (value(solve_streams(problems)) >= alone.objective).all()
