"""Every key, set to another value, changes a result or warns."""

import json
import re
import warnings
from functools import cache

import numpy as np
import pytest

import orbitsim
from orbitsim.plan.idle_keys import warn_of_idle_keys
from orbitsim.scenario.applies import When, idle_keys
from orbitsim.scenario.catalogue import descriptions
from orbitsim.scenario.reference import reference
from tests.scenario import key_cases
from tests.scenario.key_cases import CASES, NO_RESULT, With
from tests.support import DATA, quietly

TRIALS = [
    pytest.param(base, key, {key: value.value, **value.others} if isinstance(value, With) else {key: value}, id=key)
    for base, values in CASES
    for key, value in values.items()
]
NOT_USED = "not used: "


def plain(key):
    """A terminal has the keys of a design point."""
    return re.sub(r"\.\d+", "", key).replace(".terminals.", ".design.")


def figures(*layers):
    """Every dataset and summary figure of a run, by name; or the refusal."""
    return _figures(json.dumps(layers))


@cache
def _figures(layers):
    try:
        run = quietly(orbitsim.run, scenario(*json.loads(layers)))
    except orbitsim.InputError as error:
        return {"refused": np.array(str(error))}
    numbers = {f"summary.{key}": np.array(value) for key, value in run.summary.items() if isinstance(value, float)}
    return {name: run[name] for name in run} | numbers


def scenario(base, changes=None):
    settings = orbitsim.load_scenario({}, base)
    return orbitsim.load_scenario(settings, changes)


def differing(one, other):
    def same(a, b):
        if a.shape != b.shape or a.dtype.kind != "f":
            return np.array_equal(a, b)
        return np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True)

    return sorted(set(one) ^ set(other)) + [name for name in one if name in other and not same(one[name], other[name])]


def idle_warnings(work, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work(*arguments, **keywords)
    return [str(one.message) for one in caught if NOT_USED in str(one.message)]


@pytest.fixture(autouse=True)
def beside_the_faulty_files(monkeypatch):
    monkeypatch.chdir(DATA / "faults")


def test_every_key_has_a_case():
    tried = {plain(key) for _, values in CASES for key in values}
    tables = [table for table in reference() if table.key != "power.satellites"]  # which has keys of [power]
    keys = {f"{table.key}.{key.name}".lstrip(".") for table in tables for key in table.keys}
    keys -= {key.rpartition(".")[0] for key in tried}  # a table that is tried by its own keys
    assert sorted(keys - tried - set(NO_RESULT)) == [], "add each to tests/scenario/key_cases.py"


def test_every_key_has_a_meaning_and_no_condition_is_hidden_inside_its_type():
    def marks(annotation):
        inner = [*getattr(annotation, "__metadata__", ()), *getattr(annotation, "__args__", ())]
        return [annotation] if isinstance(annotation, When) else [mark for part in inner for mark in marks(part)]

    for table in reference():
        assert [key.name for key in table.keys if not key.meaning] == []
        assert [name for name, field in table.model.model_fields.items() if marks(field.annotation)] == []


@pytest.mark.parametrize(("base", "key", "changes"), TRIALS)
def test_where_a_key_applies_it_changes_a_result_without_a_warning(base, key, changes):
    if "atmosphere" in str(base) + key or "weather" in str(base) + key:
        pytest.importorskip("itur")
    after = figures(base, changes)
    assert "refused" not in after, after
    assert differing(figures(base), after)
    assert key not in dict(idle_keys(scenario(base, changes)))


@pytest.mark.parametrize("name", key_cases.BASES)
def test_the_keys_that_warn_change_nothing(name):
    base = key_cases.BASES[name]
    before = scenario(base)
    idle = {}
    for trial in TRIALS:
        _, key, changes = trial.values
        try:
            found = dict(idle_keys(orbitsim.load_scenario(before, idle | changes)))
        except orbitsim.InputError:
            continue
        if all(any(f"{one}.".startswith(f"{table}.") for table in found) for one in (*idle, key)):
            idle |= changes
    assert idle
    changed = differing(figures(base), figures(base, idle))
    assert [name for name in changed if name.startswith(("summary.", "battery_wh", "rate_", "refused"))] == [], idle


@pytest.mark.parametrize(
    ("overrides", "key", "needs"),
    [
        ({"link.beamformer": "mrt"}, "link.beamformer", "link.channel"),
        ({"link": {"channel": "beams", "beamformer": "mrt", "regulariser": 2}}, "link.regulariser", "rzf"),
        ({"link.exceedance_pct": 0.1}, "link.exceedance_pct", "link.atmosphere"),
        ({"link": {"antenna": "reflector", "aperture_m": 1, "array_rows": 8}}, "link.array_rows", "link.antenna"),
        ({"power.repair_time": "1h"}, "power.repair_time", "power.failures_per_year"),
        ({"service": {"mode": "fixed", "selection": "strongest"}}, "service.selection", "handover"),
        ({"service": {"mode": "fixed", "regions_per_satellite": 2}}, "service.regions_per_satellite", "handover"),
        (
            {"link": {"channel": "beams", "phase_error_deg": 5}, "service.cluster_size": 1},
            "link.phase_error_deg",
            "service.cluster_size",
        ),
        ({"control": {"policy": "myopic", "v": 5}}, "control.v", "control.policy"),
        ({"service": {"mode": "fixed", "regions": [key_cases.HERE]}}, "service.regions.0.lat_deg", "handover"),
        ({"service.regions": [], "network": {}}, "network", "regions"),
        ({"control.horizon": "5h"}, "control.horizon", "lookahead"),
        ({"service.regions": [], "control.scheme": "noma"}, "control.scheme", "regions"),
        ({"constellation.walker": {"planes": 1, "phasing": 0}}, "constellation.walker.phasing", "planes"),
    ],
)
def test_the_warning_names_the_key_and_what_it_needs(overrides, key, needs):
    (text,) = idle_warnings(warn_of_idle_keys, scenario(overrides), [])
    assert text.startswith(key) and needs in text.partition(NOT_USED)[2]


@pytest.mark.parametrize("name", descriptions())
def test_no_bundled_scenario_warns_nor_does_it_with_every_default_written_out(name):
    settings = orbitsim.load_scenario(name)
    assert idle_warnings(warn_of_idle_keys, settings, []) == []
    assert idle_warnings(warn_of_idle_keys, orbitsim.load_scenario(settings.stored()), []) == []


def test_a_run_keeps_the_warning_and_goes_on():
    run = quietly(orbitsim.run, scenario(key_cases.PAPER, {"power.repair_time": "1h"}))
    assert [NOT_USED in text for text in run.summary["warnings"]] == [True]


def test_overriding_a_key_that_was_allowed_to_be_unused_warns():
    assert idle_warnings(warn_of_idle_keys, orbitsim.load_scenario("starlink-cities", {"control.v": 1}), [])


@pytest.mark.parametrize("base", [key_cases.PAPER, key_cases.SCALAR, key_cases.BATTERY])
def test_a_run_s_own_settings_do_not_warn_when_they_are_run_again(base):
    assert idle_warnings(orbitsim.run, quietly(orbitsim.run, scenario(base)).scenario) == []


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_nor_do_those_that_earlier_releases_stored(folder):
    settings = orbitsim.load_scenario(DATA / folder / "run.h5")
    assert idle_warnings(warn_of_idle_keys, settings, []) == []


def test_a_sweep_warns_once_and_only_of_keys_that_no_case_uses():
    settings = scenario(key_cases.PAPER, {"control.v": 5, "control.reserve_wh": 30, "power.repair_time": "1h"})
    vary = {"control.policy": ["lyapunov", "myopic", "lookahead"], "control.scheme": ["rsma", "tdma"]}
    (text,) = idle_warnings(orbitsim.sweep, settings, vary, workers=1)
    assert text.startswith("power.repair_time is")
    (text,) = idle_warnings(orbitsim.sweep, scenario(key_cases.PAPER), {"link.regulariser": [1, 2]}, workers=1)
    assert text.startswith("link.regulariser is")


def test_whoever_steps_may_use_the_keys_of_any_policy():
    settings = scenario(key_cases.PAPER, {"time.duration": "30s", "control.reserve_wh": 30, "power.repair_time": "1h"})
    stepper = orbitsim.Stepper(settings)
    stepper.step(orbitsim.Decision())
    (text,) = idle_warnings(stepper.result)
    assert text.startswith("power.repair_time is")


def test_only_v_over_the_slot_s_length_counts_as_the_reference_says():
    def first_power_w(slot_s, v):
        found = figures(key_cases.PAPER, {"time.slot_s": slot_s, "time.duration": "5s", "control.v": v})
        return found["common_power_w"][0].sum() + found["private_power_w"][0].sum()

    assert first_power_w(5, 0.5) == pytest.approx(first_power_w(30, 3), rel=1e-6)
    assert first_power_w(5, 3) != pytest.approx(first_power_w(30, 3), rel=1e-3)
