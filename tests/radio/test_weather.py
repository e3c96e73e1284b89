"""Rain in runs: each is set beside the same run under a dry sky."""

import sys
import warnings
from datetime import timedelta
from functools import cache

import numpy as np
import pytest

import orbitsim
from orbitsim.link import atmosphere
from orbitsim.link.rain import Rain, RainClimate, exceedance_pct
from orbitsim.link.rain_field import RainField
from orbitsim.report.run_answers import run_answers
from tests.support import SMALL, START, assert_same_data, simulate

itur = pytest.importorskip("itur", reason="needs the itu extra")
LAT_DEG = [50.0, 50.3, 41.0]
LON_DEG = [6.0, 6.0, 30.0]
SLOTS = 16
BEAMS = {"link.channel": "beams", "link.interference": True, "link.design_points": 6}
WET = {"link.weather": True}


@cache
def showery_seed():
    """The first in which it rains hard at the first region for a part of the run, and never at the last."""
    for seed in range(5000):
        now_pct = exceedance_pct(RainField(LAT_DEG, LON_DEG, seed, START).at(120.0 * np.arange(SLOTS)))
        if now_pct[:, 0].min() < 0.2 and now_pct[:, 0].max() > 7 and now_pct[:, 2].min() > 10:
            return seed
    raise AssertionError("no shower")


def run(*overrides, demand_mbps=None):
    regions = [
        {"lat_deg": lat, "lon_deg": lon, "demand_mbps": demand_mbps} for lat, lon in zip(LAT_DEG, LON_DEG, strict=True)
    ]
    settings = {
        "seed": showery_seed(),
        "time": {"duration": f"{2 * SLOTS}min", "slot_s": 120},
        "service": {"regions": regions, "cluster_size": 1, "radius_km": 0, "users": 1},
        "control": {"policy": "myopic", "min_rate_bps_hz": 0},
        "power": {"capacity_wh": 5000, "initial_wh": 5000},
    }
    for more in overrides:
        settings |= more
    return simulate(SMALL, settings)


def decibels(before, after, name="gain"):
    return 10 * np.log10(before[name][..., 0] / after[name][..., 0])


@pytest.mark.parametrize("channel", [{}, BEAMS], ids=["scalar", "beams"])
def test_the_gain_falls_by_the_site_s_fade_at_the_link_s_elevation(channel):
    dry = run(channel)
    wet = run(channel, WET)
    rain = Rain(RainField(LAT_DEG, LON_DEG, showery_seed(), START), RainClimate(LAT_DEG, LON_DEG, 20))
    fades_db = [rain.fade_db(120 * t, [0, 1, 2], wet["elevation_deg"][t, :, 0, 0]) for t in range(SLOTS)]
    np.testing.assert_allclose(wet["rain_db"], fades_db, atol=1e-9)
    np.testing.assert_allclose(decibels(dry, wet), fades_db, atol=1e-6)
    assert wet["rain_db"][:, 0].max() == wet.summary["max_rain_db"] > 3 and not wet["rain_db"][:, 0].all()
    np.testing.assert_array_equal(wet["rain_slots"], (wet["rain_db"] > 0).sum(axis=0))
    assert "rain_db" not in dry


def test_interference_fades_on_its_own_path():
    fixed = BEAMS | {
        "control.fixed_power_w": 1,
        "service.regions": [{"lat_deg": lat, "lon_deg": 6} for lat in LAT_DEG[:2]],
    }
    dry = run(fixed)
    wet = run(fixed, WET)
    rain = Rain(RainField(LAT_DEG, LON_DEG, showery_seed(), START), RainClimate(LAT_DEG, LON_DEG, 20))
    elevation_deg = wet["elevation_deg"][:, 1, 0, 0]  # of the other region's satellite, from 33 km away
    expected_db = [rain.fade_db(120 * t, 0, elevation_deg[t]) for t in range(SLOTS)]
    np.testing.assert_allclose(decibels(dry, wet, "interference_w")[:, 0], expected_db, rtol=0.03, atol=1e-6)


def test_rain_raises_the_noise_of_a_terminal_with_an_antenna_temperature():
    cold = {"link.antenna_temperature_k": 20, "link.noise_figure_db": 0.6, "control.fixed_power_w": 1}
    dry = run(cold)
    wet = run(cold, WET)
    receiver_k = 290 * (10**0.06 - 1)
    left = 10 ** (-wet["rain_db"] / 10)
    rise = (20 + 275 * (1 - left) + receiver_k) / (20 + receiver_k)
    dry_snr, wet_snr = (2 ** one["rate_bps_hz"][..., 0] - 1 for one in (dry, wet))
    np.testing.assert_allclose(wet_snr, dry_snr * left / rise, rtol=1e-6)
    np.testing.assert_allclose(wet["rain_noise_db"], 10 * np.log10(rise), atol=1e-12)
    assert rise.max() > 3 and not run(WET)["rain_noise_db"].any()


def test_with_the_atmosphere_rain_counts_once():
    clear = run()
    both = run(WET, {"link.atmosphere": True})
    with warnings.catch_warnings(action="ignore"):
        gas_and_cloud_db = itur.atmospheric_attenuation_slant_path(
            50.0, 6.0, 20, both["elevation_deg"][:, 0, 0, 0], 1, 1, include_rain=False, include_scintillation=False
        ).value
    np.testing.assert_allclose(decibels(clear, both)[:, 0], gas_and_cloud_db + both["rain_db"][:, 0], atol=0.01)


@pytest.mark.parametrize("channel", [{}, BEAMS], ids=["scalar", "beams"])
def test_rain_s_loss_is_what_the_dry_run_serves_more(channel):
    aim = channel | {"control.utility": "demand"}
    dry = run(aim, demand_mbps=500)
    wet = run(aim, WET, demand_mbps=500)
    more_bits = dry["served_bits"] - wet["served_bits"]
    np.testing.assert_allclose(
        wet["rain_loss_bits"], more_bits, rtol=0.1 if channel else 1e-6, atol=1e-3 * more_bits[0]
    )
    assert 0 < wet.summary["rain_loss_pct"] < wet.summary["unmet_link_pct"] and wet["rain_loss_bits"][2] == 0
    assert "Lost to rain" in [label for label, _, _ in run_answers(wet.summary)]


def test_the_report_shows_rain_s_part(tmp_path):
    orbitsim.write_report(run(WET, {"control.utility": "demand"}, demand_mbps=500), out=tmp_path)
    assert "the rest of the link" in (tmp_path / "report.html").read_text("utf-8")


def test_blocks_and_slots_change_no_weather():
    whole = run(WET, {"control.utility": "demand"}, demand_mbps=500)
    assert_same_data(whole, run(WET, {"control.utility": "demand", "output.block_slots": 3}, demand_mbps=500))
    later = run(WET, {"time.start": START + timedelta(minutes=10), "time.slot_s": 60, "time.duration": "22min"})
    np.testing.assert_array_equal(later["rain_db"][::2] > 0, whole["rain_db"][5:] > 0)


def test_a_moving_region_meets_the_climate_beneath_it():
    settings = {"seed": showery_seed(), "time.start": START, "time.duration": "30min", "link.shares": "equal"}
    dry = simulate("fixed-cluster", settings)
    wet = simulate("fixed-cluster", settings | WET)
    np.testing.assert_array_equal(decibels(dry, wet) > 1e-12, wet["rain_db"] > 0)
    assert np.ptp(wet["rain_db"]) > 1
    assert_same_data(wet, simulate("fixed-cluster", settings | WET | {"output.block_slots": 7}))


def test_statistics_are_kept_on_disk_and_a_damaged_file_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(atmosphere, "kernel_folder", lambda: tmp_path / "kernels")
    place = np.array([50.0]), np.array([6.0])
    first = atmosphere.rain_statistics(*place, 20)
    (path,) = (tmp_path / "rain").iterdir()
    path.write_bytes(path.read_bytes().replace(first.reference_db.tobytes()[:8], bytes(8)))
    np.testing.assert_array_equal(atmosphere.rain_statistics(*place, 20).reference_db, first.reference_db)
    assert (atmosphere.rain_statistics(*place, 30).reference_db > first.reference_db).all()
    monkeypatch.setattr(atmosphere, "_look_up", None)
    np.testing.assert_array_equal(atmosphere.rain_statistics(*place, 20).reference_db, first.reference_db)


def test_weather_is_refused_without_its_extra_or_beyond_its_band(monkeypatch):
    with pytest.raises(orbitsim.InputError, match="1 to 55 GHz"):
        orbitsim.load_scenario(SMALL, WET | {"link.frequency_ghz": 75})
    monkeypatch.setitem(sys.modules, "itur", None)
    with pytest.raises(orbitsim.InputError, match=r"link.weather needs .*\[itu\]"):
        orbitsim.run(SMALL, WET)
