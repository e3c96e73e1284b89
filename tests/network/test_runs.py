"""Whole runs with a network. `simulate` checks conservation, capacities, lines of sight and the ledger in each."""

import numpy as np
import pytest

import orbitsim
from orbitsim.link.terminals import sites
from orbitsim.network.graph import GATEWAYS, Wiring
from tests.network.programme import best_flow
from tests.network_checks import check_network, indices, positions_km
from tests.support import assert_same_data, quietly, simulate

GATEWAY_PLACES = [(48, 8), (40, -90), (-30, 145), (-15, -50)]
SCENARIO = {
    "time": {"duration": "20min", "slot_s": 60},
    "constellation": {"walker": {"planes": 10, "per_plane": 12, "altitude_km": 1400, "inclination_deg": 55}},
    "service": {"regions": {"cities": 24}, "users": 2, "cluster_size": 1, "regions_per_satellite": 3},
    "link": {"bandwidth_hz": 200e6, "terminal_gain_dbi": 45},
    "traffic": {"kbps_per_person": 0.01},
    "power": {"capacity_wh": 900, "floor_wh": 200, "initial_wh": 800, "solar_w": 1200, "bus_w": 200, "max_rf_w": 60},
    "control": {"utility": "demand", "policy": "myopic", "min_rate_bps_hz": 0},
    "network": {"gateways": [{"lat_deg": lat, "lon_deg": lon} for lat, lon in GATEWAY_PLACES], "gateway_antennas": 2},
}
NARROW = {"network.laser_gbps": 0.25, "network.feeder_gbps": 0.4}
FREE = {f"network.{link}_{key}": 0 for link in ("laser", "feeder") for key in ("idle_w", "w_per_gbps")}
UNLIMITED = {"network.laser_gbps": 1e6, "network.feeder_gbps": 1e6}
DRAINED = {"time.duration": "1h", "power.initial_wh": 330, "power.capacity_wh": 330, "power.solar_w": 420}


def lost_pct(run):
    return {cause: run.summary[f"unmet_{cause}_pct"] for cause in run["unmet_cause"]}


@pytest.mark.parametrize(
    "overrides",
    [
        {"control.policy": "lookahead", **DRAINED},
        {"control.utility": "ee", "service.cluster_size": 2, "service.min_elevation_deg": 10},
    ],
)
def test_a_network_without_limits_or_power_changes_nothing(overrides):
    without = simulate(SCENARIO, overrides | {"network": "none"})
    run = simulate(SCENARIO, overrides | FREE | UNLIMITED)
    for name in set(without) - {"unmet_cause", "unmet_bits"}:
        np.testing.assert_array_equal(run[name], without[name], err_msg=name)
    np.testing.assert_array_equal(run["unmet_bits"][:, :4], without["unmet_bits"])
    assert run.summary["unmet_backhaul_pct"] == 0 and run["laser_mbps"].any()


def slot_wiring(run, position_km, t):
    """A slot's links and their flows, from the stored datasets alone."""
    network = run.scenario.network
    peer = indices(run, "laser_peer")[t]
    fed = indices(run, "feeder_satellite")[t]
    sender = np.nonzero(peer >= 0)[0]
    gateway = np.nonzero(fed >= 0)[0]
    ground_km = sites(run["gateway_lat_deg"], run["gateway_lon_deg"])[gateway, :3]
    receiver = np.r_[peer[peer >= 0], fed[fed >= 0]]
    delay_ms = np.linalg.norm(position_km[t, receiver] - np.r_[position_km[t, sender], ground_km], axis=1) / 299.792458
    capacity_mbps = 1e3 * np.repeat([network.laser_gbps, network.feeder_gbps], [len(sender), len(gateway)])
    wiring = Wiring(
        np.r_[sender, 0 * gateway + GATEWAYS], receiver, capacity_mbps, delay_ms, 0 * delay_ms, 0 * delay_ms
    )
    return wiring, np.r_[run["laser_mbps"][t][peer >= 0], run["feeder_mbps"][t][fed >= 0]]


@pytest.mark.parametrize("members", [1, 2])
def test_real_slots_deliver_what_highs_does_at_its_cost(members):
    run = simulate(SCENARIO, NARROW | {"service.cluster_size": members, "service.min_elevation_deg": 15})
    position_km = positions_km(run)
    for t in (0, 9, 19):
        wiring, link_mbps = slot_wiring(run, position_km, t)
        member = indices(run, "cluster")[t]
        most_mbps, cost = best_flow(wiring, member, run["demand_mbps"][t] * (member[:, 0] >= 0), np.full(120, np.inf))
        assert run["served_mbps"][t].sum() == pytest.approx(most_mbps, rel=1e-4)
        assert wiring.cost @ link_mbps == pytest.approx(cost, rel=1e-3)
        if members == 1:  # every bit's delay is in some region's round trip
            down_km = run["slant_range_km"][t, :, 0].mean(axis=1)
            one_way_ms = run["round_trip_ms"][t] / 2 - down_km / 299.792458
            assert np.nansum(one_way_ms * run["served_mbps"][t]) == pytest.approx(cost, rel=0.01)
    assert lost_pct(run)["backhaul"] > 5 and lost_pct(run)["energy"] == 0


@pytest.mark.parametrize("utility", ["demand", "ee"])
def test_the_radio_is_silent_where_a_bent_pipe_does_not_reach(utility):
    run = simulate(SCENARIO, {"network.lasers": 0, "control.utility": utility})
    is_fed = (run["cluster"][:, :, 0, None, None] == run["feeder_satellite"][:, None]).any(axis=(2, 3))
    has_cluster = run["cluster"][:, :, 0] >= 0
    np.testing.assert_array_equal(run["served_mbps"] > 0, is_fed & has_cluster)
    assert not run["private_power_w"][~is_fed].any() and not run["common_power_w"][~is_fed].any()
    assert (run["outage"][~is_fed] == 1).all() and "laser_peer" not in run and run.summary["mean_hops"] == 0
    stranded_pct = 100 * run["demand_mbps"][has_cluster & ~is_fed].sum() / run["demand_mbps"].sum()
    assert lost_pct(run)["backhaul"] == pytest.approx(stranded_pct) and 20 < stranded_pct < 99


def test_a_bent_pipe_chooses_satellites_that_see_a_gateway():
    """One region, so that a large cluster in a run with lasers shows every satellite that it could have had."""
    region = [{"lat_deg": 41, "lon_deg": 29, "demand_mbps": 50}]
    lone = {
        "service.regions": region,
        "service.reselect": "1min",
        "network.gateway_antennas": 9,
        "time.duration": "40min",
    }
    bent = simulate(SCENARIO, lone | {"network.lasers": 0})
    in_view = simulate(SCENARIO, lone | {"service.cluster_size": 6})["cluster"][:, 0]
    is_fed = (in_view[:, :, None, None] == bent["feeder_satellite"][:, None]).any(axis=(2, 3)) & (in_view >= 0)
    np.testing.assert_array_equal(bent["served_mbps"][:, 0] > 0, is_fed.any(axis=1))
    assert (is_fed.any(axis=1) & ~is_fed[:, 0]).any()


def test_rain_takes_capacity_from_feeder_links():
    pytest.importorskip("itur")
    tropics = [{"lat_deg": 3.0, "lon_deg": 101.0 + 4 * k} for k in range(6)]
    full = {"network.gateways": tropics, "network.feeder_gbps": 0.01, "time.duration": "3h", "time.slot_s": 200}
    dry = simulate(SCENARIO, full)["feeder_mbps"]
    wet = quietly(orbitsim.run, SCENARIO, full | {"link.weather": True})
    check_network(wet)
    assert np.isin(dry.round(6), (0, 10)).all()
    assert 0 < ((wet["feeder_mbps"] > 0) & (wet["feeder_mbps"] < 9.9)).sum() < 0.5 * (dry > 0).sum()


def test_a_backlog_waits_for_a_gateway():
    bent = {"network.lasers": 0, "service.min_elevation_deg": 15}
    at_once = simulate(SCENARIO, bent).summary
    waiting = simulate(SCENARIO, bent | {"traffic.max_delay": "5min"}).summary
    assert waiting["demand_met_pct"] > at_once["demand_met_pct"] and waiting["mean_delay_s"] > 0
    assert waiting["unmet_backhaul_pct"] > 20 > waiting["unmet_link_pct"]


def test_traffic_that_the_radio_cannot_send_gives_way_at_a_bottleneck():
    """The offer is far over what the radios can send, and what they can send fits the network."""
    weak = {"traffic.kbps_per_person": 0.5, "link.bandwidth_hz": 5e6, **NARROW}
    run = simulate(SCENARIO, weak)
    most_mbps = simulate(SCENARIO, weak | {"network": "none"})["served_mbps"]
    assert run["served_mbps"][0].sum() < 0.6 * most_mbps[0].sum()
    assert run["served_mbps"][10:].sum() > 0.8 * most_mbps[10:].sum()


def test_what_free_energy_would_have_brought_is_lost_to_energy():
    rich = lost_pct(simulate(SCENARIO, NARROW))
    poor = lost_pct(simulate(SCENARIO, NARROW | {"network.laser_idle_w": 1e5}))
    assert poor["energy"] > 10 and rich["energy"] == 0
    assert poor["backhaul"] == pytest.approx(rich["backhaul"])


def test_foresight_protects_relays_for_any_policy():
    def own(members):
        return orbitsim.Decision(floor_wh=members.survival_wh(), pace_w=members.pace_w())

    orbitsim.register_policy("own-foresight", own, foresight=True)
    assert simulate(SCENARIO, DRAINED).summary["avoidable_floor_violations"] > 0
    run = simulate(SCENARIO, DRAINED | {"control.policy": "lookahead"})
    assert run.summary["floor_violations"] == 0 and lost_pct(run)["energy"] > 0
    assert_same_data(run, simulate(SCENARIO, DRAINED | {"control.policy": "own-foresight"}))
    assert simulate(SCENARIO, DRAINED | {"control.policy": "priced"}).summary["floor_violations"] == 0


def test_a_single_floor_holds_for_every_relay():
    orbitsim.register_policy("high-floor", lambda members: orbitsim.Decision(floor_wh=770.0))
    run = simulate(SCENARIO, {"control.policy": "high-floor"})
    is_relaying = run["network_w"][:-1] > 0
    assert 770 - 1e-9 <= run["battery_wh"][1:][is_relaying].min() < 772


@pytest.mark.parametrize("power", [{}, {"capacity_fade": 0.3, "cycle_life": 20}, {"taper": "10min"}, {"solar_w": 250}])
def test_a_relays_survival_level_is_a_members(power):
    seen = {}

    def policy(members):
        seen[members.slot] = (members.catalog_number, members.survival_wh())
        return orbitsim.Decision()

    def routing(links):
        numbers, survival_wh = seen.pop(links.relays.slot)
        index = np.searchsorted(links.relays.catalog_number, numbers)
        np.testing.assert_array_equal(links.relays.survival_wh()[index], survival_wh)
        return links.delay_ms

    orbitsim.register_policy("noting", policy)
    orbitsim.register_routing("comparing", routing)
    quietly(
        orbitsim.run, SCENARIO, DRAINED | {"power": power, "control.policy": "noting", "network.routing": "comparing"}
    )
    assert not seen


def test_battery_aware_routing_relays_less_in_eclipse_and_takes_longer():
    longer = {"time.duration": "45min", "power.capacity_wh": 500, "power.initial_wh": 500}
    runs = [simulate(SCENARIO, longer | {"network.routing": name}) for name in ("shortest", "battery-aware")]
    shortest_w, aware_w = (run["network_w"][run["sunlit_fraction"] == 0].sum() for run in runs)
    assert aware_w < 0.9 * shortest_w
    assert runs[1].summary["mean_round_trip_ms"] > runs[0].summary["mean_round_trip_ms"]


def test_outages_and_safe_mode_reroute():
    before = simulate(SCENARIO)
    is_member = np.isin(before["satellite"], before["cluster"][5])
    relay = (before["laser_mbps"][5].sum(axis=1) * ~is_member).argmax()
    number = int(before["satellite"][relay])
    for power in (
        {"outages": [{"satellite": number, "start": "5min", "duration": "5min"}]},
        {"satellites": {number: {"safe_wh": 850, "resume_wh": 900}}},
    ):
        run = simulate(SCENARIO, {"power": power})
        assert before["network_w"][5, relay] > 0 == run["network_w"][5, relay]
        assert number not in run["laser_peer"][5] and number not in run["feeder_satellite"][5]
        assert run.summary["unmet_backhaul_pct"] == 0


def test_own_topologies_and_routings_are_used():
    def rings(formation):
        index = np.arange(len(formation.catalog_number))
        return np.column_stack([index, index // 12 * 12 + (index + 1) % 12])

    orbitsim.register_topology("rings", rings)
    orbitsim.register_routing("no-lasers", lambda links: np.where(links.sender < 0, links.delay_ms, np.inf))
    own = simulate(SCENARIO, {"network.topology": "rings", "network.lasers": 2})
    np.testing.assert_allclose(own["served_mbps"], simulate(SCENARIO, {"network.lasers": 2})["served_mbps"])
    barred = simulate(SCENARIO, {"network.routing": "no-lasers"})
    assert barred["feeder_mbps"].any() and not barred["laser_mbps"].any()


@pytest.mark.parametrize("cost", [-1.0, np.nan, [1.0, 2.0], "cheap"])
def test_a_bad_routing_is_refused(cost):
    orbitsim.register_routing("bad", lambda links: cost)
    with pytest.raises(orbitsim.InputError, match="the routing must return"):
        orbitsim.run(SCENARIO, {"network.routing": "bad"})


@pytest.mark.parametrize("members", [1, 2])
def test_blocks_threads_resuming_and_stepping_change_no_bit(members, tmp_path, monkeypatch):
    eventful = {"power.failures_per_year": 2000, "power.repair_time": "5min", "service.cluster_size": members}
    aware = {"control.policy": "lookahead", "network.routing": "battery-aware", "link.bandwidth_hz": 20e6}
    scenario = orbitsim.load_scenario(SCENARIO, NARROW | DRAINED | eventful | aware | {"time.duration": "30min"})
    whole = simulate(scenario)

    def stop(done, total):
        if done >= 14:
            raise KeyboardInterrupt

    monkeypatch.setenv("ORBITSIM_THREADS", "2")
    with pytest.raises(KeyboardInterrupt):
        quietly(orbitsim.run, scenario, {"output.block_slots": 7}, out=tmp_path, progress=stop)
    assert_same_data(whole, quietly(orbitsim.run, scenario, {"output.block_slots": 7}, out=tmp_path, resume=True))
    stepper = quietly(orbitsim.Stepper, scenario)
    while not stepper.done:
        stepper.step()
    assert_same_data(whole, quietly(stepper.result))


def test_the_summary_and_the_report_need_no_detail(tmp_path):
    full = simulate(SCENARIO, NARROW)
    run = simulate(SCENARIO, NARROW | {"output.detail": "summary"})
    served_mbps = full["served_mbps"][full["served_mbps"] > 0]
    round_trip_ms = full["round_trip_ms"][full["served_mbps"] > 0]
    assert run.summary["mean_round_trip_ms"] == pytest.approx(np.average(round_trip_ms, weights=served_mbps))
    p95_ms = np.percentile(round_trip_ms, 95, weights=served_mbps, method="inverted_cdf")
    assert 0 <= run.summary["round_trip_p95_ms"] - p95_ms <= 5
    assert run.summary["network_energy_pct"] == pytest.approx(100 * full["network_w"].sum() / full["load_w"].sum())
    joules = 60 * (full["load_w"] - 200).sum()
    assert run.summary["delivered_mbit_per_j"] == pytest.approx(run.summary["delivered_bits"] / 1e6 / joules)
    np.testing.assert_allclose(run["gateway_bits"], 60e6 * full["feeder_mbps"].sum(axis=(0, 2)))
    page = orbitsim.write_report(run, out=tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("The busiest laser links", "gateway 0", "backhaul", "Round trip"))
    assert {"gateway", "gateway_name", "gateway_bits"} <= set(run.table("gateways").to_pandas())


def test_a_network_needs_demand_and_a_platform_to_match():
    with pytest.raises(orbitsim.InputError, match="a network needs demand"):
        orbitsim.run("starlink", {"network": {}})
    small = {"power": {"solar_w": 240}, "time.duration": "1min", "network.gateways": "starlink"}
    run = quietly(orbitsim.run, SCENARIO, small)
    assert any("swamps" in text for text in run.summary["warnings"]) and len(run["gateway"]) == 222
    assert not any("swamps" in text for text in simulate(SCENARIO).summary["warnings"])


@pytest.mark.parametrize("lasers", [0, 4])
@pytest.mark.parametrize("members", [1, 2])
def test_gateways_that_see_nothing_bring_nothing(lasers, members):
    polar = {"gateways": [{"lat_deg": 90, "lon_deg": 0}], "lasers": lasers, "routing": "battery-aware"}
    summary = simulate(SCENARIO, {"network": polar, "service.cluster_size": members, "time.duration": "2min"}).summary
    assert summary["demand_met_pct"] == summary["radio_wh"] == summary["network_wh"] == 0
    assert summary["mean_round_trip_ms"] is None and any("No traffic left" in text for text in summary["warnings"])


def test_the_longest_range_holds_for_gateways_and_users_alike():
    assert np.nanmax(simulate(SCENARIO)["slant_range_km"]) > 2200
    assert np.nanmax(simulate(SCENARIO, {"network.max_range_km": 2000})["slant_range_km"]) <= 2000
