"""Real orbits, batteries and radio resource allocation in one discrete-event simulation.

The names in `__all__` are the supported API. They load on first use, so importing orbitsim is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orbitsim.base.version import __version__

if TYPE_CHECKING:
    from orbitsim.allocation.problem import Allocation, SlotProblems
    from orbitsim.api.common import load_scenario
    from orbitsim.api.eclipses import eclipses, size
    from orbitsim.api.fetch import fetch_elements
    from orbitsim.api.results import figures, open_result, write_report
    from orbitsim.api.run import init, run
    from orbitsim.api.solve import solve
    from orbitsim.api.studies import bound, paper, shares, sweep
    from orbitsim.base.errors import InputError, OrbitsimWarning
    from orbitsim.control.plugins import register_policy, register_scheme, register_selection
    from orbitsim.control.policies import Decision, Members
    from orbitsim.control.selection import Candidates
    from orbitsim.link.arrays import steering_vector
    from orbitsim.orbits.element_files import read_elements, write_elements
    from orbitsim.orbits.elements import ElementSet
    from orbitsim.orbits.shells import find_shells, select_elements
    from orbitsim.orbits.walker import walker
    from orbitsim.report.figure import Figure
    from orbitsim.results.eclipses import EclipseStudy
    from orbitsim.results.run import Run
    from orbitsim.results.sweep import Sweep
    from orbitsim.scenario.settings import Scenario

_MODULES = {
    "allocation.problem": ("Allocation", "SlotProblems"),
    "api.common": ("load_scenario",),
    "api.eclipses": ("eclipses", "size"),
    "api.fetch": ("fetch_elements",),
    "api.results": ("figures", "open_result", "write_report"),
    "api.run": ("init", "run"),
    "api.solve": ("solve",),
    "api.studies": ("bound", "paper", "shares", "sweep"),
    "base.errors": ("InputError", "OrbitsimWarning"),
    "control.plugins": ("register_policy", "register_scheme", "register_selection"),
    "control.policies": ("Decision", "Members"),
    "control.selection": ("Candidates",),
    "link.arrays": ("steering_vector",),
    "orbits.element_files": ("read_elements", "write_elements"),
    "orbits.elements": ("ElementSet",),
    "orbits.shells": ("find_shells", "select_elements"),
    "orbits.walker": ("walker",),
    "report.figure": ("Figure",),
    "results.eclipses": ("EclipseStudy",),
    "results.run": ("Run",),
    "results.sweep": ("Sweep",),
    "scenario.settings": ("Scenario",),
}
__all__ = [
    "Allocation",
    "Candidates",
    "Decision",
    "EclipseStudy",
    "ElementSet",
    "Figure",
    "InputError",
    "Members",
    "OrbitsimWarning",
    "Run",
    "Scenario",
    "SlotProblems",
    "Sweep",
    "__version__",
    "bound",
    "eclipses",
    "fetch_elements",
    "figures",
    "find_shells",
    "init",
    "load_scenario",
    "open_result",
    "paper",
    "read_elements",
    "register_policy",
    "register_scheme",
    "register_selection",
    "run",
    "select_elements",
    "shares",
    "size",
    "solve",
    "steering_vector",
    "sweep",
    "walker",
    "write_elements",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"orbitsim.{module}"), name)
    raise AttributeError(f"module 'orbitsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
