"""The warning about keys that are set and do nothing."""

import re
from collections.abc import Sequence

from orbitsim.base.errors import warn
from orbitsim.elements.sets import ElementSet
from orbitsim.plan.settle import is_default_horizon
from orbitsim.scenario.applies import IdleKey, applies, idle_keys
from orbitsim.scenario.settings import Scenario


def warn_of_idle_keys(scenario: Scenario, sets: Sequence[ElementSet]) -> None:
    _warn(_unexpected(scenario, sets))


def warn_of_keys_idle_in_all(cases: Sequence[tuple[Scenario, Sequence[ElementSet]]]) -> None:
    """For a sweep: a key that does something in one of its cases is there for a reason."""
    idle = {one.key: one for scenario, sets in cases for one in _unexpected(scenario, sets)}
    _warn([one for key, one in idle.items() if not any(applies(key, scenario) for scenario, _ in cases)])


def _unexpected(scenario: Scenario, sets: Sequence[ElementSet]) -> list[IdleKey]:
    allowed = {*scenario.allow_unused, "power.solar_w"}  # which has a caution that names the panels' total
    if is_default_horizon(scenario, sets):  # as a stored run has it filled in
        allowed.add("control.horizon")
    return [one for one in idle_keys(scenario) if one.key not in allowed]


def _warn(idle: list[IdleKey]) -> None:
    """One sentence for each unmet condition. Entries of a list count once."""
    keys_of: dict[str, dict[str, str]] = {}
    for key, unmet in idle:
        keys_of.setdefault(unmet.replace("`", ""), {}).setdefault(re.sub(r"\.\d+", "", key), key)
    for unmet, keys in keys_of.items():
        *others, last = keys.values()
        if others:
            warn(f"{', '.join(others)} and {last} are not used: they apply only when {unmet}.")
        else:
            warn(f"{last} is not used: it applies only when {unmet}.")
