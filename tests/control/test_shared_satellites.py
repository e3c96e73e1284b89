"""The rules by which a satellite's energy is foreseen, divided and offered to clusters."""

import numpy as np
import pytest

import orbitsim
from orbitsim import Candidates, Decision
from orbitsim.control.selection import SELECTIONS
from orbitsim.plan.needs import least_help_w_km2
from orbitsim.plan.settle import make_plan
from tests.service_checks import member_power_w
from tests.support import SMALL, quietly, simulate

SPOT = {"lat_deg": 50, "lon_deg": 6, "radius_km": 0, "users": 1}
ONE_SATELLITE = {
    "time.duration": "2min",
    "service": {"regions_per_satellite": 2, "cluster_size": 1},
    "service.regions": [SPOT | {"demand_mbps": demand} for demand in (1e3, 3e3)],
    "control": {"utility": "demand", "min_rate_bps_hz": 0, "policy": "own"},
}


def draws_w(policy, more=None):
    orbitsim.register_policy("own", policy)
    run = simulate(SMALL, ONE_SATELLITE | (more or {}))
    assert (run["cluster"][0, 0] == run["cluster"][0, 1]).all()
    return member_power_w(run)[0, :, 0] / run.scenario.power.amplifier_efficiency


@pytest.mark.parametrize("channel", ["scalar", "beams"])
def test_the_pace_is_the_satellites_and_is_divided_by_demand(channel):
    found_w = draws_w(lambda members: Decision(pace_w=4.0), {"link.channel": channel})
    np.testing.assert_allclose(found_w, [1, 3], rtol=1e-7)


def test_the_energy_cap_is_the_satellites_and_is_divided_by_demand():
    """In the dark, 0.25 Wh above the floor is 30 W for 30 s, of which bus and circuits take 25."""
    dark = {"power": {"solar_w": 0, "initial_wh": 40, "discharge_efficiency": 1}}
    np.testing.assert_allclose(draws_w(lambda members: Decision(floor_wh=39.75), dark), [1.25, 3.75], rtol=1e-7)


def test_a_policy_cannot_lower_the_platforms_floor():
    dark = {"power": {"solar_w": 0, "initial_wh": 20.25, "discharge_efficiency": 1}, "time.duration": "30s"}
    np.testing.assert_allclose(draws_w(lambda members: Decision(floor_wh=5.0), dark), [1.25, 3.75], rtol=1e-7)


@pytest.mark.parametrize("members", [1, 2, 3])
@pytest.mark.parametrize(("channel", "users"), [("scalar", 1), ("scalar", 3), ("beams", 1)])
def test_the_least_help_is_what_equal_members_in_phase_need(members, channel, users):
    """Checked by a solve: K members that each radiate p at 1 km give the gain (K·√β)² for each watt of p."""
    overrides = {"service.cluster_size": members, "service.users": users, "link.channel": channel}
    plan = make_plan(quietly(orbitsim.load_scenario, SMALL, overrides | {"control.min_rate_bps_hz": 0.7}))
    link = plan.scenario.link
    snr = least_help_w_km2(plan)[0] * (members * np.sqrt(link.gain_at_1_km)) ** 2 / link.noise_w
    assert np.log2(1 + snr) == pytest.approx(0.7 * users)


def candidates(**given):
    same = {"region": 0, "catalog_number": 1, "visible_s": 300.0, "range_km": 900.0, "elevation_deg": 40.0}
    same |= {"battery_wh": 50.0, "spare_wh": 6.0, "regions_served": 0}
    return Candidates(**{name: np.broadcast_to(value, 2) for name, value in (same | given).items()})


def test_battery_aware_counts_the_part_of_the_spare_energy_that_a_region_would_get():
    score = SELECTIONS["battery-aware"]
    idle, busy = score(candidates(regions_served=[0, 2]))
    assert idle == pytest.approx(3 * busy)
    assert np.ptp(score(candidates(regions_served=[0, 2], spare_wh=[2.0, 6.0]))) == pytest.approx(0)
    assert np.ptp(score(candidates(visible_s=[600.0, 300.0], spare_wh=[3.0, 6.0]))) == pytest.approx(0)
    assert score(candidates(spare_wh=[-1.0, -2.0], visible_s=[900.0, 30.0])).argmax() == 0


def test_least_busy_puts_room_before_time_in_view():
    score = SELECTIONS["least-busy"]
    assert score(candidates(regions_served=[0, 1], visible_s=[30.0, 1800.0])).argmax() == 0
    assert score(candidates(visible_s=[30.0, 60.0], range_km=[500.0, 2000.0])).argmax() == 1
    assert score(candidates(range_km=[2000.0, 500.0])).argmax() == 1


def test_spare_energy_is_what_lies_above_the_survival_level():
    """Without a panel, that level is the floor and all the idle load to the horizon: here 25 W for 2 hours."""
    seen = []
    orbitsim.register_selection("watching", lambda offered: seen.append(offered) or offered.visible_s)
    overrides = {"time.duration": "30s", "service.selection": "watching", "control.horizon": "2h"}
    simulate(SMALL, overrides | {"power": {"solar_w": 0, "initial_wh": 90, "discharge_efficiency": 1}})
    np.testing.assert_allclose(seen[0].spare_wh, 90 - 20 - 25 * 2)


def test_the_remaining_slots_count_this_one_and_end_with_the_cluster():
    stepper = orbitsim.Stepper(SMALL, {"service.regions": [SPOT], "service.cluster_size": 1})
    told = []
    while not stepper.done:
        told.append(stepper.observe().remaining_slots[0])
        stepper.step()
    satellite = quietly(stepper.result)["cluster"][:, 0, 0]
    changes = np.flatnonzero(np.diff(satellite)) + 1
    slots = np.arange(changes[-1])
    assert len(changes) > 3
    np.testing.assert_array_equal(np.array(told)[slots], changes[np.searchsorted(changes, slots, "right")] - slots)


def test_a_region_without_a_cluster_blames_energy_only_for_what_its_last_could_carry():
    overrides = {"service.regions": [SPOT | {"demand_mbps": 1e4}], "service.cluster_size": 1, "time.duration": "10min"}
    overrides |= {"power": {"solar_w": 0, "initial_wh": 21}, "control": {"utility": "demand", "min_rate_bps_hz": 0}}
    run = simulate(SMALL, overrides | {"control.policy": "myopic"})
    assert (run["cluster"][5:] < 0).all() and run["served_mbps"][0] > 0
    most_pct = 100 * run["served_mbps"].max() / 1e4
    assert 0.5 * most_pct < run.summary["unmet_energy_pct"] < 1.5 * most_pct < 5


def test_a_region_that_cannot_serve_even_one_user_is_an_outage_and_blocks_nobody():
    run = simulate(SMALL, {"time.duration": "1min", "service.admission": True, "control.min_rate_bps_hz": 20})
    assert (run["outage"] == 3).all() and not run["blocked"].any()


@pytest.mark.parametrize("link", [{}, {"link.knowledge": "estimate", "link.fading": True}], ids=["known", "estimated"])
def test_what_a_pace_of_zero_withholds_from_a_schedule_is_lost_to_energy(link):
    """The link's part of the loss is then what it is with no pace at all."""
    orbitsim.register_policy("own", lambda members: Decision(pace_w=0.0))
    overrides = ONE_SATELLITE | link | {"link.channel": "beams", "link.modem": "dvb-s2x", "link.max_beams": 2}
    overrides |= {"service.regions": [SPOT | {"demand_mbps": 60, "users": 4, "radius_km": 30}]}
    overrides |= {"control.scheduling": True, "control.scheme": "sdma", "link.terminal_gain_dbi": 22}
    silent, free = (simulate(SMALL, overrides | {"control.policy": one}).summary for one in ("own", "myopic"))
    assert silent["demand_met_pct"] == 0 and free["demand_met_pct"] > 10
    assert silent["unmet_energy_pct"] == pytest.approx(free["demand_met_pct"], rel=0.1)
