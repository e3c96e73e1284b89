"""Every scheme of the scalar channel under every utility."""

from functools import cache

import numpy as np
import pytest

import orbitsim
from orbitsim.allocation.as_streams import as_streams
from orbitsim.allocation.scalar.exact import solve_exact
from orbitsim.allocation.scalar.problem import SlotProblems, first_breach, least_power, take, total_power_w
from orbitsim.allocation.scalar.utilities import floors_within_demand, utility_value
from orbitsim.allocation.schemes import SCALAR_SCHEMES, scalar_scheme, unsupported
from orbitsim.allocation.streams.problem import UTILITIES
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.allocation.streams.tdma import solve_tdma
from orbitsim.api.slot_records import as_batch, read_problems
from tests.support import DATA

each_aim = pytest.mark.parametrize(("utility", "fixed"), [(one, fixed) for one in UTILITIES for fixed in (False, True)])


@cache
def slots():
    """Each row has one demand for all its users. Every third row leaves its power free."""
    problems = as_batch(read_problems(DATA / "slots.jsonl")[:60])
    random = np.random.default_rng(0)
    return problems._replace(
        demand_bps_hz=random.uniform(0, 1.5, (60, 1)) + np.zeros_like(problems.gain),
        fixed_power_w=np.where(np.arange(60) % 3, random.uniform(1, 20, 60), np.nan),
    )


@cache
def solved(name, utility, fixed):
    """The allocation, its objectives with −1e30 where it is infeasible, and the size of their terms."""
    found = scalar_scheme(name, "exact", utility, fixed)[0](slots())
    value = utility_value(slots(), found, utility)
    cost = slots().price * total_power_w(found)
    return found, np.where(found.feasible, value, -1e30), np.abs(value + cost) + np.abs(cost) + 1e-9


def gaps(name, utility, fixed, streams):
    _, value, size = solved(name, utility, fixed)
    return (value - np.where(streams.feasible, streams.objective, -1e30)) / size


def private_only(problems):
    return problems._replace(
        gain=problems.gain[:, :, 1:], decoders=problems.decoders[:, 1:], share=problems.share[:, :, 1:]
    )


@each_aim
def test_every_scheme_keeps_its_limits_and_none_beats_optimal_noma(utility, fixed):
    problems = floors_within_demand(slots()) if utility == "demand" else slots()
    for name in SCALAR_SCHEMES:
        found, value, size = solved(name, utility, fixed)
        assert first_breach(problems, found) < 0 and found.feasible.sum() > 20
        assert (solved("optimal-noma", utility, fixed)[1] >= value - 1e-8 * size).all()
        assert utility != "demand" or (found.rate_bps_hz <= problems.demand_bps_hz).all()
        if fixed:
            held = found.feasible & ~np.isnan(problems.fixed_power_w)
            assert total_power_w(found)[held] == pytest.approx(
                np.fmin(problems.fixed_power_w, problems.power_cap_w)[held]
            )


@each_aim
def test_optimal_noma_against_the_stream_solver(utility, fixed):
    problems = private_only(as_streams(slots(), utility, fixed))
    gain = slots().gain
    rows = np.arange(len(gain))[:, None]
    order = np.argsort(gain, axis=1)
    decoders = gain[:, None, :] >= gain[rows, order][:, :, None]  # weakest first, and decoded by all who are stronger
    found = gaps("optimal-noma", utility, fixed, solve_streams(problems._replace(decoders=decoders)))
    assert found.min() > -1e-7 and np.quantile(found, 0.9) < 1e-6


@each_aim
def test_tdma_against_the_barrier_method(utility, fixed):
    found = gaps("tdma", utility, fixed, solve_tdma(private_only(as_streams(slots(), utility, fixed)))[0])
    assert np.abs(found).max() < 1e-6


@each_aim
def test_rsma_against_the_stream_solver(utility, fixed):
    found = gaps("rsma", utility, fixed, solve_streams(as_streams(slots(), utility, fixed)))
    assert found.min() > -1e-6 and np.quantile(found, 0.8) < 1e-6


@pytest.mark.parametrize(("utility", "fixed"), [("sum-rate", False), ("max-min", False), ("ee", True)])
def test_an_iterative_solver_takes_the_other_aims(utility, fixed):
    few = take(slots(), np.arange(8))
    found = scalar_scheme("rsma", "slsqp", utility, fixed)[0](few)
    (_, value, size) = solved("rsma", utility, fixed)
    short = (value[:8] - np.where(found.feasible, utility_value(few, found, utility), -1e30)) / size[:8]
    assert first_breach(few, found) < 0 and short.min() > -1e-6 and np.median(short) < 1e-3


@pytest.mark.parametrize("name", SCALAR_SCHEMES)
def test_the_arbiter_finds_the_least_power(name):
    scheme, arbiter = scalar_scheme(name, "exact", "demand", False)
    cheapest = arbiter(least_power(slots()))
    served = take(slots(), rows := np.flatnonzero(cheapest.feasible & (total_power_w(cheapest) > 0)))
    for factor, feasible in ((1 + 1e-6, True), (1 - 1e-6, False)):
        found = scheme(served._replace(power_cap_w=factor * total_power_w(cheapest)[rows]))
        assert (found.feasible == feasible).all()


@pytest.mark.parametrize("name", ["optimal-noma", "tdma"])
def test_equal_users_share_what_one_would_get(name):
    problems = take(slots(), np.array([0]))
    problems = problems._replace(gain=np.full((1, 256), problems.noise_w[0]), min_rate_bps_hz=np.zeros((1, 256)))
    found = scalar_scheme(name, "exact", "max-min", True)[0](
        problems._replace(power_cap_w=np.array([99.0]), fixed_power_w=np.array([15.0]))
    )
    assert found.rate_bps_hz == pytest.approx(4 / 256)


def test_the_defaults_are_the_released_solver_and_take_ten_fields():
    assert scalar_scheme("rsma") == (solve_exact, solve_exact)
    assert (
        solve_exact(take(SlotProblems(*slots()[:10]), np.arange(60))).common_w == solve_exact(slots()).common_w
    ).all()


def test_schemes_that_need_beams_are_refused():
    assert not any(unsupported(name, utility, True) for name in SCALAR_SCHEMES for utility in UTILITIES)
    with pytest.raises(orbitsim.InputError, match='channel = "beams"'):
        scalar_scheme("sdma")
