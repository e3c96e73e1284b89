"""The second process of a first run compiles what the run will ask for."""

import importlib
import json

import orbitsim
from orbitsim.sim.compile_ahead import list_calls
from orbitsim.sim.warm_up import miniature
from tests.support import quietly


def test_a_miniature_run_as_python_names_the_kernels_and_types_of_the_real_run(tmp_path):
    small = {"time.duration": "30s", "service.regions.cities": 20, "constellation.elements": "oneweb"}
    scenario = orbitsim.load_scenario("starlink-network", small)
    (tmp_path / "scenario.json").write_text(json.dumps(miniature(scenario)))
    calls = list_calls(tmp_path)
    quietly(orbitsim.run, scenario)
    kernels = {(module, name): getattr(importlib.import_module(module), name) for module, name, _ in calls}
    compiled = {name for module, name, types in calls if types in getattr(kernels[module, name], "signatures", ())}
    assert {"find_renewals", "measure_channel", "share_time", "rehearse", "deliver"} <= compiled
    assert len(compiled) > 0.8 * len(kernels)
