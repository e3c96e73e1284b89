"""One case of a study as a task: a scenario goes out, and its summary comes back."""

import threading
from dataclasses import dataclass
from typing import Any

from orbitsim.control.plugins import Plugins
from orbitsim.elements.sets import ElementSet
from orbitsim.plan.settle import make_plan, plugin_names
from orbitsim.plan.sky import SharedSky
from orbitsim.results.run_result import Run
from orbitsim.scenario.settings import Scenario
from orbitsim.sim.engine import run_in_memory
from orbitsim.studies.fresh_plugins import fresh_plugins

_worker = threading.local()


@dataclass
class RunCase:
    scenario: Scenario
    sets: list[ElementSet]
    plugins: Plugins
    forecast: bool  # some case of the study looks ahead, so all compute the same geometry

    def __post_init__(self) -> None:
        """Only the functions that it uses travel with it, since another may be large or impossible to send."""
        used = plugin_names(self.scenario).items() if self.plugins else ()
        self.plugins = {key: self.plugins[key] for key in used if key in self.plugins}


def run_of(case: RunCase) -> Run:
    """On the geometry that this worker has kept from its last case, if that is the same."""
    sky = vars(_worker).setdefault("sky", SharedSky())
    with fresh_plugins(case.plugins):
        return run_in_memory(make_plan(case.scenario, case.sets, case.forecast), sky=sky)


def run_case(case: RunCase) -> dict[str, Any]:
    return run_of(case).summary


def forget_geometry() -> None:
    vars(_worker).pop("sky", None)
