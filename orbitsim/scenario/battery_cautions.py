"""Power settings that are valid, but that would mislead without a word."""

import math
from typing import NamedTuple

from orbitsim.base.clock import HOUR_S
from orbitsim.scenario.ageing_cautions import steep_ageing_cautions
from orbitsim.scenario.series_cautions import series_cautions
from orbitsim.scenario.settings import Scenario

_LONG_SLOT_S = 120.0  # hides at most about 3% of a low orbit's discharge
_PAPER_SLOT_S = 30.0


def battery_cautions(scenario: Scenario) -> list[str]:
    return _slot_cautions(scenario) + series_cautions(scenario) + steep_ageing_cautions(scenario.power)


def _slot_cautions(scenario: Scenario) -> list[str]:
    slot_s = scenario.time.slot_s
    if scenario.constellation.synthetic:
        text = f"The synthetic orbit is counted in slots, so {slot_s:g} s slots change its length and its eclipses."
        return [text] * (slot_s != _PAPER_SLOT_S)
    text = (
        f"Slots of {slot_s:g} s average eclipses with sunlight, so discharge, wear and battery sizes come out too "
        f"low, by up to {slot_s / HOUR_S:.2g} Wh for each watt of load. Set time.slot_s to {_LONG_SLOT_S:g} or less."
    )
    return [text] * (slot_s > _LONG_SLOT_S)


class _Scale(NamedTuple):
    """The default of `key` is in scale from `least` to `most` times the value set for `beside`. Assumptions."""

    key: str
    beside: str
    least: float = 0.0
    most: float = math.inf


_SCALES = (
    _Scale("bus_w", "solar_w", least=0.02, most=1.0),
    _Scale("bus_w", "capacity_wh", least=0.005, most=1.0),
    _Scale("circuit_w", "bus_w", most=0.5),
    _Scale("circuit_w", "solar_w", most=0.25),
    _Scale("harvest_error_w", "solar_w", most=0.2),
    _Scale("harvest_error_w", "bus_w", most=0.5),
    _Scale("solar_w", "bus_w", least=1.0, most=15.0),
    _Scale("capacity_wh", "bus_w", least=0.5, most=25.0),
    _Scale("floor_wh", "capacity_wh", least=0.01, most=0.5),
    _Scale("floor_wh", "bus_w", most=5.0),
    _Scale("initial_wh", "capacity_wh", least=0.2),
    _Scale("max_rf_w", "bus_w", least=0.01, most=2.0),
)


def default_cautions(scenario: Scenario, unused: tuple[str, ...] = (), load_w: float | None = None) -> list[str]:
    """Defaults that are out of scale with what was set, apart from the `unused` ones; and a value that is ignored.

    A stored scenario sets every key, so this needs the scenario as it was loaded. `load_w` replaces its loads.
    """
    power = scenario.power
    found = []
    given = {key: getattr(power, key) for key in power.model_fields_set}
    if power.panels:
        if not math.isclose(given.get("solar_w", power.total_solar_w), power.total_solar_w):
            found.append(
                f"power.solar_w = {power.solar_w:g} is not used, since power.panels replaces it with "
                f"{power.total_solar_w:g} W in all. Remove it; power.solar_scale resizes the panels."
            )
        given["solar_w"] = power.total_solar_w
    if load_w:
        given["bus_w"] = load_w
        unused += ("circuit_w",)
    unused += () if scenario.service.regions else ("max_rf_w",)
    odd = {
        scale.key: scale.beside
        for scale in _SCALES
        if scale.key not in (*given, *unused)
        and given.get(scale.beside)
        and not scale.least <= getattr(power, scale.key) / given[scale.beside] <= scale.most
    }
    if odd:
        defaults = ", ".join(f"power.{key} = {getattr(power, key):g}" for key in odd)
        yours = ", ".join(f"{key} = {given[key]:g}" for key in dict.fromkeys(odd.values()))
        zero = " Without traffic, circuit_w may be 0." * ("circuit_w" in odd)
        found.append(
            f"Defaults from the paper's platform apply, and are out of scale with your {yours}: {defaults}. "
            f"Set each to your own value.{zero}"
        )
    return found
