"""Sharing a slot's time among groups of users."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import orbitsim
from orbitsim.allocation.streams.problem import DEMAND, SUM_RATE
from orbitsim.radio.planner import BeamPlanner
from tests.radio.schedules import BEAMS, DVB, ESTIMATE, NEIGHBOURS, STRONG, TURNS, on_beams
from tests.support import SMALL, quietly

ONE_SLOT = {"time.duration": "30s"}
ASKING = {"service.regions": [{"lat_deg": 50, "lon_deg": lon, "demand_mbps": 900} for lon in (0, 25)]}
orbitsim.register_policy("paced", lambda members: orbitsim.Decision(pace_w=3.0))


def enumerated(candidates, problems, peak_w, region, samples=150):
    """The best utility in bit/s/Hz over every group at many random powers, by SciPy's linear programming."""
    random = np.random.default_rng(0)
    users = problems.noise_w.shape[1]
    rates = []
    radiated = []
    for candidate, seats in enumerate(candidates.seats):
        rows = slice(*candidates.first[candidate : candidate + 2])
        who = candidates.user[region, candidate, :seats]
        gain = candidates.gain[region, rows, :seats] / problems.noise_w[region, who]
        decodes = candidates.decoders[region, rows, :seats]
        share = candidates.share[region, rows]
        power_w = random.dirichlet(np.full(len(gain), 0.7), samples)
        power_w[:8] = 1.0
        power_w /= (power_w @ share / peak_w[region]).max(axis=1, keepdims=True)
        power_w[1::2] *= random.uniform(0.02, 1, (samples // 2, 1))
        heard = power_w[..., None] * gain
        sinr = heard / (1 + heard.sum(axis=1, keepdims=True) - (heard * decodes).cumsum(axis=1) - heard * ~decodes)
        carried = np.log2(1 + np.where(decodes, sinr, np.inf).min(axis=2))
        is_shared = decodes.sum(axis=1) > 1
        for owner in who[: seats if is_shared.any() else 1]:
            rate = np.zeros((samples, users))
            rate[:, who] = carried[:, ~is_shared] @ decodes[~is_shared]
            rate[:, owner] += carried[:, is_shared].sum(axis=1)
            rates.append(rate)
            radiated.append(power_w @ share)
    rate = np.vstack(rates).T
    want = problems.demand_bps_hz[region] if problems.utility == DEMAND else np.ones(users)
    entries = np.vstack([np.ones(rate.shape[1]), np.vstack(radiated).T, -rate, -rate])
    level = np.r_[np.zeros(len(entries) - users), want]
    bounds = np.r_[1, problems.power_cap_w[region], -problems.min_rate_bps_hz[region], np.zeros(users)]
    worth = np.r_[np.zeros(rate.shape[1]), want.sum() if problems.utility == DEMAND else 1]
    worth = np.r_[rate.sum(axis=0), 0] if problems.utility == SUM_RATE else worth
    return -linprog(-worth, np.column_stack([entries, level]), bounds).fun


@pytest.mark.parametrize(
    ("scheme", "users", "utility", "more"),
    [
        ("sdma", 6, "max-min", {"service.cluster_size": 1}),
        ("sdma", 4, "demand", {"control.policy": "paced"}),
        ("rsma", 3, "sum-rate", {"control.min_rate_bps_hz": 0.7, "service.radius_km": 5}),
        ("rsma", 4, "max-min", {"service.cluster_size": 1, "control.policy": "paced"}),
    ],
)
def test_within_one_per_cent_of_enumeration(monkeypatch, scheme, users, utility, more):
    seen = []
    plan = BeamPlanner.plan

    def watch(self, request, problems, limits, *rest):
        seen.append(copy.deepcopy((self._candidates, problems, limits.peak_w)))
        return plan(self, request, problems, limits, *rest)

    monkeypatch.setattr(BeamPlanner, "plan", watch)
    aim = {"control.scheme": scheme, "control.utility": utility, "service.users": users, "power.max_rf_w": 4}
    run = on_beams(STRONG, TURNS, ONE_SLOT, ASKING, aim, more)
    rates = run["rate_bps_hz"][0]
    found = rates.min(axis=1) if utility == "max-min" else rates.sum(axis=1)
    best = np.array([enumerated(*seen[0], region) for region in range(2)])
    assert (found > 0.99 * best).all() and (found < 1.1 * best).all()


def utilities(overrides):
    stepper = quietly(orbitsim.Stepper, SMALL, BEAMS | ONE_SLOT | overrides)
    return quietly(stepper.step).utility


@settings(max_examples=8)
@given(
    st.sampled_from(["ee", "sum-rate", "max-min", "demand"]),
    st.sampled_from(["shannon", "dvb-s2x"]),
    st.sampled_from([2, 15, 80]),
    st.integers(1, 3),
    st.integers(2, 5),
)
def test_a_richer_scheme_never_gives_less(utility, modem, radius_km, members, users):
    state = STRONG | ASKING | {"control.utility": utility, "link.modem": modem, "service.radius_km": radius_km}
    state |= {"service.cluster_size": members, "service.users": users, "power.max_rf_w": 3}
    found = [
        utilities(state | TURNS | {"control.scheme": name}) for name in ("tdma", "sdma", "rsma", "multilayer-rsma")
    ]
    assert (np.diff(found, axis=0) >= -1e-6 * found[0]).all() and found[0].all()
    if modem == "shannon":
        assert (found[2] >= utilities(state) * (1 - 1e-6)).all()


@pytest.mark.parametrize("more", [{}, DVB])
def test_under_an_estimate_a_richer_scheme_does_not_give_less_on_average(more):
    """Shared beams swing far more than a user's own when the members' phases are unsure."""
    unsure = STRONG | ESTIMATE | TURNS | {"link.fading": True, "link.phase_error_deg": 30, "service.radius_km": 3}
    unsure |= {"control.utility": "sum-rate", "control.fixed_power_w": 6, "link.draws": 500}
    found = [
        on_beams(unsure, more, {"control.scheme": name}).summary["mean_utility"] for name in ("tdma", "sdma", "rsma")
    ]
    assert (np.diff(found) > -0.005 * found[0]).all()


def test_scheduled_sdma_meets_the_demand_that_rate_splitting_does():
    settings = {"link.interference": False, "control.scheme": "sdma"} | ONE_SLOT | TURNS
    assert quietly(orbitsim.run, "starlink-cities", settings).summary["demand_met_pct"] >= 68.5


def test_without_an_amplifier_limit_taking_turns_is_tdma():
    released, scheduled = (on_beams(STRONG, {"control.scheme": "tdma"}, more) for more in ({}, TURNS))
    assert scheduled.summary["mean_utility"] == pytest.approx(released.summary["mean_utility"], rel=1e-4)


@pytest.mark.parametrize("scheme", ["tdma", "rsma", "optimal-noma"])
def test_the_amplifier_limit_holds_in_each_group(scheme):
    aim = {"control.scheme": scheme, "control.utility": "sum-rate", "control.min_rate_bps_hz": 0.5}
    run = on_beams(STRONG, TURNS, aim, {"power.max_rf_w": 2, "service.cluster_size": 1, "service.radius_km": 100})
    assert (run["group_time_share"].sum(axis=2) <= 1 + 1e-9).all()
    assert run["group_power_w"].sum(axis=3).max() == pytest.approx(2, rel=1e-9)
    np.testing.assert_allclose(
        np.einsum("trg,trgs->trs", run["group_time_share"], run["group_power_w"]), run["stream_power_w"]
    )


def test_the_flux_limit_holds_in_each_group():
    limited = STRONG | {"control.scheme": "tdma", "control.utility": "max-min", "link.max_flux_dbw_m2_mhz": -120}
    limited |= {"service.radius_km": 400}
    on_average, in_each = (on_beams(limited, more).summary["max_flux_dbw_m2_mhz"] for more in ({}, TURNS))
    assert -120.5 < in_each <= -120 + 1e-6 < on_average


@pytest.mark.parametrize("scheme", ["sdma", "multilayer-rsma"])
def test_max_beams_limits_a_group(scheme):
    aim = STRONG | TURNS | {"control.utility": "max-min", "power.max_rf_w": 2, "service.radius_km": 80}
    runs = {most: on_beams(aim, {"control.scheme": scheme, "link.max_beams": most}) for most in (1, 2, 3)}
    assert [(run["group_power_w"] > 0).sum(axis=3).max() for run in runs.values()] == [1, 2, 3]
    np.testing.assert_allclose(runs[1]["rate_bps_hz"], on_beams(aim, {"control.scheme": "tdma"})["rate_bps_hz"])


def test_a_fixed_power_is_radiated():
    run = on_beams(STRONG, TURNS, DVB, {"control.fixed_power_w": 1.5, "control.utility": "max-min"})
    np.testing.assert_allclose(run["stream_power_w"].sum(axis=2), 1.5)


def test_sixty_four_users_gain_from_groups():
    many = {"service.regions": [{"lat_deg": 50, "lon_deg": 6}], "service.users": 64, "service.cluster_size": 1}
    many |= {"service.radius_km": 120, "control.utility": "max-min", "control.min_rate_bps_hz": 0, "power.max_rf_w": 9}
    tdma, whole, groups = (
        utilities(STRONG | many | DVB | more | {"control.scheme": scheme})
        for scheme, more in (("tdma", TURNS), ("sdma", {}), ("sdma", TURNS))
    )
    assert groups > 2 * max(tdma, whole)


@pytest.mark.parametrize("more", [{}, DVB | ESTIMATE | {"link.fading": True}])
def test_admission_blocks_users_in_place_of_an_outage(more):
    demanding = STRONG | TURNS | {"control.min_rate_bps_hz": 3.0, "service.radius_km": 3, "service.cluster_size": 1}
    refused, admitted = (on_beams(demanding, more, {"service.admission": choice}) for choice in (False, True))
    assert refused["outage"].all() and not admitted["outage"].any()
    assert set(admitted["blocked"].sum(axis=2).ravel()) <= {1, 2, 3}


@pytest.mark.parametrize("more", [{}, DVB | ESTIMATE | {"link.fading": True, "link.rician_k_db": 20}])
def test_of_two_regions_that_drown_each_other_one_is_served(more):
    spot = {"service.regions": [{"lat_deg": 50, "lon_deg": 6, "radius_km": 0}] * 2, "control.min_rate_bps_hz": 1.4}
    lone = {"service.users": 1, "service.cluster_size": 1, "service.selection": "strongest"}
    run = on_beams(STRONG, TURNS, NEIGHBOURS, spot, lone, more)
    assert ((run["outage"] == 0).sum(axis=1) == 1).all()


def test_what_free_energy_would_have_served_is_blamed_on_energy():
    asking = STRONG | TURNS | DVB | ASKING | {"control.utility": "demand", "power.max_rf_w": 20}
    paced, free = (on_beams(asking, {"control.policy": policy}).summary for policy in ("paced", "myopic"))
    assert paced["unmet_energy_pct"] == pytest.approx(free["demand_met_pct"] - paced["demand_met_pct"], rel=0.15)
    assert paced["unmet_energy_pct"] > 1


def test_outages_have_their_causes():
    floors = TURNS | {"control.min_rate_bps_hz": 0.5, "power.max_rf_w": 0.001}
    assert (on_beams(floors)["outage"] == 3).all()
    orbitsim.register_policy("miserly", lambda members: orbitsim.Decision(floor_wh=members.battery_wh + 5))
    assert (on_beams(STRONG, TURNS, {"control.policy": "miserly"})["outage"] == 2).all()
