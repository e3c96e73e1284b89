"""Sizing with the traffic in the loop."""

import json
import math
import tomllib
from itertools import product

import numpy as np
import pytest
import tomli_w
from typer.testing import CliRunner

import orbitsim
from orbitsim.base.files import bundled
from orbitsim.cli.app import app
from orbitsim.plan import sky
from orbitsim.plan.settle import make_plan
from orbitsim.scenario.writing import as_written
from orbitsim.studies.delivery.darkest import season_cautions
from orbitsim.studies.delivery.hardware import Outfitter, ServiceGoal
from orbitsim.studies.delivery.search import Search, Span
from orbitsim.studies.delivery.trials import Trial
from tests.support import quietly, simulate

FLEET = {
    "time": {"start": "2027-01-01", "duration": "8h", "slot_s": 120},
    "constellation": {"walker": {"planes": 4, "per_plane": 5, "altitude_km": 1200}},
    "service": {"regions": {"count": 8, "lat_min_deg": -50, "lat_max_deg": 50}}
    | {"cluster_size": 1, "users": 2, "min_elevation_deg": 10},
    "power": {"bus_w": 7, "circuit_w": 3, "harvest_error_w": 0.5, "floor_wh": 2},
    "control": {"utility": "sum-rate", "min_rate_bps_hz": 0, "policy": "lookahead"},
}
UNLIMITED = {"power": {"solar_w": 1e5, "capacity_wh": 1e5, "initial_wh": "full"}}
PAPER = {"time.duration": "144min", "power.max_rf_w": 7, "control": {"utility": "sum-rate", "policy": "lookahead"}}


def share_of(run, duration="8h"):
    most = simulate(FLEET, UNLIMITED | {"time.duration": duration}).summary["delivered_bits"]
    return run.summary["delivered_bits"] / most


def test_the_answer_holds_goes_on_and_5_percent_less_fails(tmp_path, monkeypatch):
    (tmp_path / "fleet.toml").write_text(tomli_w.dumps(FLEET))
    skies = []
    compute_sky = sky.compute_sky
    monkeypatch.setattr(sky, "compute_sky", lambda *block: skies.append(block) or compute_sky(*block))
    line = f"size {tmp_path}/fleet.toml --deliver 0.85 --max-depth 0.4 --workers 1 --json --out {tmp_path}/out"
    found = json.loads(CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout)
    assert found["trials"] <= 14 and len(skies) == 1
    sized = tmp_path / "out" / "sized.toml"
    run = simulate(sized)
    assert (run.scenario.power.solar_w, run.scenario.power.capacity_wh) == (found["solar_w"], found["capacity_wh"])
    assert run.summary["delivered_bits"] == found["delivered_bits"] and 0.85 <= share_of(run) < 0.92
    longer = simulate(sized, {"time.duration": "24h"})
    assert share_of(longer, "24h") > 0.83
    for one in (run, longer):
        assert one.summary["floor_violations"] == 0 and one.summary["max_depth_of_discharge"] <= 0.4 + 1e-9
    power = tomllib.loads(sized.read_text())["power"]
    less = simulate(sized, {f"power.{key}": 0.95 * power[key] for key in ("solar_w", "capacity_wh", "floor_wh")})
    assert share_of(less) < 0.85 or less.summary["floor_violations"]
    assert "service" in orbitsim.figures(tmp_path / "out")


def test_the_hardware_is_sized_for_the_end_of_its_life_whatever_the_initial_charge_and_workers(tmp_path):
    steps = []
    new = quietly(orbitsim.size, "paper-nominal", PAPER, deliver=0.7, progress=lambda *step: steps.append(step))
    assert steps[0][0] == 1 < steps[0][1] and steps[-1][0] == steps[-1][1]
    assert new == quietly(orbitsim.size, "paper-nominal", PAPER | {"power.initial_wh": 21}, deliver=0.7, workers=2)
    ageing = {"power": {"degradation_per_year": 0.05, "calendar_fade": 0.05, "capacity_fade": 0.2, "cycle_life": 2e4}}
    old = quietly(orbitsim.size, "paper-nominal", PAPER | ageing, deliver=0.7, life="4y", out=tmp_path)
    assert old["solar_w"] * 0.95**4 == pytest.approx(new["solar_w"], rel=0.05)
    run = simulate(tmp_path / "sized.toml")
    assert run.scenario.platform()["solar_w"] == pytest.approx(old["solar_w"] * 0.95**4)
    cycles = run["equivalent_cycles"].max() * 4 * 365.25 * 10
    assert run["capacity_wh"][0] / old["capacity_wh"] == pytest.approx(1 - 0.1 - 0.2 * cycles / 2e4, rel=1e-3)


def test_a_myopic_policy_needs_a_panel_that_puts_back_all_that_it_draws(tmp_path):
    """However light a battery is. Each satellite has light for 62 slots of 96."""
    more = PAPER | {"control.policy": "myopic", "power.harvest_error": "none"}
    found = quietly(orbitsim.size, "paper-nominal", more, deliver=0.5, wh_per_kg=1e5, out=tmp_path)
    load_w = simulate(tmp_path / "sized.toml")["load_w"].mean()
    assert found["solar_w"] * 0.9 * 62 / 96 == pytest.approx(load_w, rel=0.03)


def excess_mass(panel_need, battery_need, sharpness):
    """The search's over a grid's. Hardware holds where a norm of the needs over its excess is under 1."""
    scenario = orbitsim.load_scenario("paper-nominal", {"power.floor_wh": 0})
    outfitter = Outfitter(scenario, ServiceGoal(0.9), make_plan(scenario).platform[0])

    def margin(solar_w, battery_wh):
        lacks = np.array([10 * panel_need / (solar_w - 19.9), 30 * battery_need / (battery_wh - 29.9)]).clip(0)
        return -0.5 * np.log(np.linalg.norm(lacks, sharpness, axis=0) + 1e3 * ((solar_w < 20) | (battery_wh < 30)))

    def attempt(hardware):
        return [Trial(one, {"fails": margin(*one)}, one.aged_wh, outfitter.mass_kg(*one)) for one in hardware]

    search = Search(outfitter, Span(20, 30, 10, 30), attempt)
    search.run()
    solar_w, battery_wh = np.meshgrid(np.geomspace(20, 150, 300), np.geomspace(30, 450, 300))
    lightest_kg = outfitter.mass_kg(solar_w, battery_wh)[margin(solar_w, battery_wh) >= 0].min()
    assert len(search.trials) <= 14 and search.trials[-1].faults
    return search.best.mass_kg / lightest_kg - 1


def test_the_search_against_a_fine_grid():
    """Sharp corners far from the first ray are the hardest."""
    excess = [excess_mass(*problem) for problem in product((0.3, 1, 3), (0.3, 0.75, 2.2), (1.5, 3, 12))]
    assert np.median(excess) < 0.01 and max(excess) < 0.08


@pytest.mark.parametrize(
    ("more", "keywords", "message"),
    [
        ({"service.regions": []}, {}, "no service to deliver"),
        ({"control.min_rate_bps_hz": 29}, {}, "even unlimited energy delivers nothing"),
        ({"power.max_rf_w": "none", "control.policy": "myopic"}, {}, "spends whatever it is given"),
        ({"power.max_discharge_w": 20}, {}, "from its battery in the dark"),
        ({"power.max_charge_w": 5}, {}, "cannot put back its discharge"),
        ({"power.max_discharge_w": 25.01}, {}, "with the limits on charging and discharging"),
        ({"power.calendar_fade": 0.5}, {"life": "9y"}, "leaves no capacity"),
        ({}, {"deliver": 95}, "Give a share up to 1"),
        ({}, {"deliver": math.nan}, "Give a share up to 1"),
        ({}, {"w_per_kg": 0}, "no measure of mass"),
        ({}, {"margin": 0.1}, "runs the scenario's own loads"),
        ({}, {"deliver": None, "life": "5y"}, "Give --deliver"),
    ],
)
def test_what_no_hardware_can_do_is_refused_with_its_cause(more, keywords, message):
    with pytest.raises(orbitsim.InputError, match=message):
        orbitsim.size("paper-nominal", PAPER | more, **{"deliver": 0.9} | keywords)


@pytest.mark.parametrize(("start", "worse"), [("2027-01-01", "eclipses last 69"), ("2027-03-20", "less light")])
def test_a_window_that_misses_a_geostationary_season_gets_a_warning(start, worse):
    plan = make_plan(orbitsim.load_scenario("geostationary", {"time": {"start": start, "duration": "3d"}}))
    (text,) = season_cautions(plan, plan.sets)
    assert worse in text and ("eclipses" in text) == (start == "2027-01-01")


def test_a_fleet_s_window_at_aphelion_gets_none():
    plan = make_plan(orbitsim.load_scenario(FLEET, {"time.start": "2027-07-04", "constellation.walker.planes": 12}))
    assert season_cautions(plan, plan.sets[::5]) == []


@pytest.mark.parametrize("name", bundled("scenarios", ".toml"))
def test_a_scenario_is_written_as_a_file_that_loads_the_same(name):
    loaded = orbitsim.load_scenario(name)
    for scenario in (loaded, orbitsim.load_scenario(loaded.stored())):
        assert orbitsim.load_scenario(tomllib.loads(tomli_w.dumps(as_written(scenario)))) == scenario
