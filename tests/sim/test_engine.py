from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import wgs84

import orbitsim
from tests.support import SMALL, START, assert_same_data, simulate, skyfield_satellite, skyfield_times

BUSY = {
    "control.policy": "lookahead",
    "service.selection": "battery-aware",
    "link.pointing_error_deg": 0.2,
    "power.initial_wh": 30,
}
BUSY |= {
    "constellation.elements": "iridium-next",
    "service.min_elevation_deg": 5,
    "power.pointing": "single-axis",
    "link.design_points": 12,
}
CASES = {
    "handover": (SMALL, {"time.duration": "30min"}),
    "look-ahead": (SMALL, BUSY),
    "fixed": ("fixed-cluster", {"time.duration": "40min", "constellation.walker.per_plane": 2}),
    "alternating": ("paper-stressed", {"control.solver": "alternating", "time.duration": "5min"}),
    "days": (
        SMALL,
        {"service.regions": [], "time.duration": "50h", "time.slot_s": 3500, "constellation.elements": "iridium-next"},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_block_size_changes_nothing(case):
    scenario, overrides = CASES[case]
    whole = simulate(scenario, overrides)
    for slots in (1, 7):
        assert_same_data(whole, simulate(scenario, overrides | {"output.block_slots": slots}))


def test_against_a_plain_slot_by_slot_loop():
    """Skyfield for every range, a list for every battery. Only the harvest is taken from the run."""
    spots = [(60.0, 10.0), (-65.0, 100.0)]
    regions = [{"lat_deg": lat, "lon_deg": lon, "radius_km": 0, "users": 2} for lat, lon in spots]
    settings = {"constellation.elements": "iridium-next", "service.min_elevation_deg": 5, "service.cluster_size": 2}
    run = simulate(
        SMALL,
        settings
        | {"service.regions": regions, "link.shadowing_db": 0, "power.harvest_error": "none", "power.initial_wh": 24},
    )
    sets = sorted(orbitsim.read_elements("iridium-next"), key=lambda one: one.catalog_number)
    times = skyfield_times(START, np.arange(182) * 30)
    views = [[(skyfield_satellite(one) - wgs84.latlon(*spot)).at(times).altaz() for one in sets] for spot in spots]
    seen, distance = (
        np.array([[v[0].degrees >= 5 for v in row] for row in views]),
        np.array([[v[2].km for v in row] for row in views]),
    )
    level, clusters, shares, levels, formed = np.full(80, 24.0), [[], []], [[], []], [], []
    for t, harvest in enumerate(run["harvest_w"]):
        cap, load = (level - 20) * 120 + 0.9 * np.maximum(harvest - 5, 0) - 25, np.full(80, 25.0)
        for r in range(2):
            left = {i: np.argmin(seen[r, i, t:]) - 1 for i in range(80) if seen[r, i, t : t + 2].all() and cap[i] > 0}
            if not clusters[r] or not set(clusters[r]) <= set(left):
                clusters[r] = sorted(left, key=lambda i: (-left[i], distance[r, i, t]))[:2]
                weight = (distance[r, clusters[r], t : t + min((left[i] for i in clusters[r]), default=0)] ** -2.0).sum(
                    axis=1
                )
                shares[r] = weight / weight.sum()
            members, share = clusters[r], shares[r]
            formed.append([sets[i].catalog_number for i in members] + [-1] * (2 - len(members)))
            if members:
                beta = (299792.458 / 20e9 / (4 * np.pi * distance[r, members, t])) ** 2 * 10**4.5 * 10 / 11
                problem = {
                    "gain": [np.sqrt(share * beta).sum() ** 2] * 2,
                    "noise_w": 1.380649e-23 * 290 * 2e7 * 10**0.5,
                }
                problem |= {
                    "bandwidth_hz": 2e7,
                    "min_rate_bps_hz": [0.1] * 2,
                    "v": 20,
                    "circuit_w": 5 * len(members),
                    "slot_s": 30,
                }
                problem |= {
                    "share": list(share),
                    "efficiency": [0.35] * len(members),
                    "queue_wh": list(68 - level[members]),
                }
                (answer,) = orbitsim.solve(
                    [problem | {"power_cap_w": (np.minimum(7, 0.35 * cap[members]) / share).min()}]
                )
                if answer["feasible"]:
                    load[members] += share / 0.35 * (answer["common_w"] + sum(answer["private_w"]))
        levels.append(level)
        level = np.clip(level + (0.9 * harvest - load) / 120, 0, 100)
    assert run.summary["handovers"] > 10 and run.summary["floor_violations"] > 0
    np.testing.assert_array_equal(run["cluster"].reshape(-1, 2), formed)
    np.testing.assert_allclose(run["battery_wh"], levels, atol=1e-5)


def test_the_summary_against_the_full_datasets():
    run = simulate(SMALL, {"power.initial_wh": 23, "power.solar_w": 30})
    power, rate = run["common_power_w"] + run["private_power_w"].sum(axis=2), run["rate_bps_hz"].sum(axis=2)
    efficiency = 20 * rate / np.maximum(5 * (run["cluster"] >= 0).sum(axis=2) + power / 0.35, 1)
    expected = {
        "ee_mbit_per_j": efficiency.mean(),
        "delivered_bits": rate.sum() * 2e7 * 30,
        "outage_pct": 100 * (run["outage"] > 0).mean(),
        "near_depletion_pct": 100 * (run["battery_wh"].min(axis=1) <= 22).mean(),
        "satellite_near_depletion_pct": 100 * (run["battery_wh"] <= 22).mean(),
        "mean_radiated_w": power.mean(),
    }
    assert {key: run.summary[key] for key in expected} == pytest.approx(expected) and all(expected.values())
    np.testing.assert_allclose(run["fleet_mean_wh"], run["battery_wh"].mean(axis=1))


@pytest.mark.parametrize("detail", ["daily", "summary"])
def test_lighter_output_keeps_exact_totals(detail):
    overrides = {"constellation.elements": "iridium-next", "time.duration": "30h", "time.slot_s": 60}
    full, light = simulate(SMALL, overrides), simulate(SMALL, overrides | {"output.detail": detail})
    assert light.summary == full.summary and "battery_wh" not in light
    for name in light:
        np.testing.assert_array_equal(light[name], full[name])
    np.testing.assert_array_equal(full["daily_min_battery_wh"][1], full["battery_wh"][1440:].min(axis=0))
    np.testing.assert_allclose(full["daily_harvest_wh"][0], full["harvest_w"][:1440].sum(axis=0) / 60)


def test_policies_see_the_same_draws_and_seeds_change_them():
    first, other_policy, other_seed = (
        simulate(SMALL, overrides) for overrides in ({}, {"control.policy": "myopic"}, {"seed": 2})
    )
    for name in ("harvest_w", "gain"):
        np.testing.assert_array_equal(first[name], other_policy[name])
        assert not np.array_equal(first[name], other_seed[name])


@pytest.mark.parametrize(
    "control",
    [{"scheme": s} for s in ("reduced-rsma", "noma", "oma")] + [{"solver": s} for s in ("alternating", "slsqp")],
    ids=str,
)
def test_every_scheme_and_solver_runs_on_real_orbits(control):
    regions = [{"lat_deg": 50, "lon_deg": 6, "users": 3}, {"lat_deg": 0, "lon_deg": 0, "users": 1}]
    settings = {"time.duration": "4min", "service.regions": regions, "control.min_rate_bps_hz": [0.1, 0.2, 0.05]}
    exact, run = (
        simulate(SMALL, settings),
        simulate(SMALL, settings | {"control": control | {"min_rate_bps_hz": [0.1, 0.2, 0.05]}}),
    )
    assert run.summary["ee_mbit_per_j"] == pytest.approx(
        exact.summary["ee_mbit_per_j"], rel=1e-3 if "solver" in control else 0.15
    )


def test_a_fixed_cluster_takes_adjacent_planes_and_its_own_platform_values():
    run = simulate("fixed-cluster", {"time.duration": "3h"})
    assert run["satellite"].tolist() == [1, 23, 45] and run["capacity_wh"].tolist() == [100, 80, 100]
    assert run["user_lat_deg"].shape == (360, 1, 4) and np.ptp(run["user_lat_deg"]) > 100
    assert run.summary["masked_slots"] == 0


def test_a_member_under_the_mask_gives_no_gain_and_the_run_says_so():
    settings = {
        "time.duration": "2h",
        "link.shadowing_db": 0,
        "service.satellites": [23, 45, 24],
        "link.shares": [0.5, 0.3, 0.2],
    }
    run = simulate("fixed-cluster", settings)
    heard = run["elevation_deg"] >= 25
    amplitude = np.sqrt(run["share"][..., None] * run.scenario.link.gain_at_1_km) / run["slant_range_km"] * heard
    assert heard.any() and not heard.all()
    np.testing.assert_allclose(run["gain"], amplitude.sum(axis=2) ** 2)
    assert any("under a user's mask" in text for text in run.summary["warnings"])


@pytest.mark.parametrize("mode", ["fixed", "handover"])
def test_lost_satellites_leave_service(tmp_path, mode):
    sets = orbitsim.walker(72, 1, altitude_km=550, inclination_deg=53, phasing=0, epoch=START)[:3]
    orbitsim.write_elements([*sets[:2], replace(sets[2], bstar=3.0)], tmp_path / "three.tle")
    band = {"count": 50, "lat_min_deg": -50, "lat_max_deg": 50, "lon_min_deg": -180, "lon_max_deg": 180}
    moving = {"mode": "fixed", "regions": [{"lat_deg": 0, "lon_deg": 0}]}
    service = moving if mode == "fixed" else {"regions": band, "min_elevation_deg": 0}
    run = simulate(
        SMALL, {"constellation.elements": str(tmp_path / "three.tle"), "time.duration": "1d", "service": service}
    )
    end = run["live_slots"][2]
    assert 0 < end < 2880 and (run["cluster"][:end] == 3).any() and not (run["cluster"][end:] == 3).any()
    assert np.isfinite(run["gain"]).all() and (run["outage"][end:] == 0).any()


def test_a_fixed_cluster_outlives_any_member_and_designs_for_its_time_in_service(tmp_path):
    sets = orbitsim.walker(72, 1, altitude_km=550, inclination_deg=53, phasing=0, epoch=START)[:3]
    orbitsim.write_elements([*sets[:2], replace(sets[2], bstar=3.0)], tmp_path / "three.tle")
    settings = {"constellation.elements": str(tmp_path / "three.tle"), "time.duration": "2d", "time.slot_s": 120}
    settings |= {"service": {"mode": "fixed", "regions": [{"lat_deg": 0, "lon_deg": 0}], "min_elevation_deg": 0}}
    last, first = (simulate(SMALL, settings | {"service.satellites": order}) for order in ([1, 2, 3], [3, 1, 2]))
    end = int(last["live_slots"][2])
    assert end < 500 and not first["outage"][end:].any()
    np.testing.assert_allclose(first["rate_bps_hz"], last["rate_bps_hz"], atol=1e-5)
    strength = 1 / last["slant_range_km"][:, 0] ** 2 * (last["elevation_deg"][:, 0] > 0)
    with pytest.warns(match="1 of 3 satellites are lost"):
        designed = orbitsim.shares(SMALL, settings | {"service.satellites": [1, 2, 3]})
    for row, phase in zip(designed, (slice(0, end), slice(end, None)), strict=True):
        expected = strength[phase, : len(row["share"])].mean(axis=(0, 2))
        np.testing.assert_allclose(row["share"], expected / expected.sum(), atol=0.01)
        np.testing.assert_allclose(last["share"][phase.start, 0, : len(expected)], row["share"])


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("paper-stressed", {"power.initial_wh": 22, "power.solar_w": 30}),
        ("fixed-cluster", {"control.policy": "lookahead", "power.satellites.23.solar_w": 46, "time.duration": "1d"}),
    ],
)
def test_having_no_energy_is_an_outage_even_with_floors_of_zero(scenario, settings):
    zero, tiny = (simulate(scenario, settings | {"control.min_rate_bps_hz": rate}) for rate in (0, 1e-9))
    assert zero.summary["outage_energy_pct"] == tiny.summary["outage_energy_pct"] > 10


def test_a_stored_run_holds_whole_histories(tmp_path):
    old = orbitsim.read_elements("iridium-next")[0]
    orbitsim.write_elements([old, replace(old, epoch=old.epoch + timedelta(hours=5))], tmp_path / "two.tle")
    settings = {"constellation.elements": str(tmp_path / "two.tle"), "time.start": old.epoch, "service.regions": []}
    short, longer = simulate(SMALL, settings, out=tmp_path / "short"), {"time.duration": "8h"}
    assert_same_data(simulate(short.path, longer), simulate(SMALL, settings | longer))


@pytest.mark.parametrize("name", ["starlink", "starlink-walker", "starlink-stressed", "oneweb", "eclipse-year"])
def test_bundled_scenarios_start(name):
    assert simulate(name, {"time.duration": "20min", "output.detail": "full"}).summary["satellites"] > 600
