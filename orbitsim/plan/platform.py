"""Each satellite's platform values as one record."""

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import HOUR_S
from orbitsim.base.errors import InputError
from orbitsim.power.records import PLATFORM
from orbitsim.scenario.settings import Scenario


def make_platform(scenario: Scenario, numbers: Ints, lost_s: Floats) -> np.ndarray:
    platform = np.zeros(len(numbers), PLATFORM)
    for number in (None, *scenario.power.satellites):
        rows = np.full(len(numbers), True) if number is None else numbers == number
        if not rows.any():
            raise InputError(
                f"power.satellites.{number} is not in this run. Use numbers such as {numbers[:4].tolist()}."
            )
        for key, value in scenario.platform(number).items():
            platform[key][rows] = value
    power = scenario.power
    platform["surplus_gain"] = platform["charge_efficiency"] / platform["direct_efficiency"]
    platform["shortfall_cost"] = 1.0 / platform["discharge_efficiency"]
    _set_limits(platform, scenario.time.slot_s)
    platform["wear_exponent"] = power.wear_exponent
    platform["calendar_fade"] = power.calendar_fade
    platform["fade_per_cycle"] = power.capacity_fade / power.cycle_life
    platform["life_per_cycle"] = 1.0 / power.cycle_life
    platform["calendar_life"] = power.calendar_life
    platform["end_slot"] = np.minimum(lost_s / scenario.time.slot_s, 2.0**62)
    if not platform["end_slot"].any():
        raise InputError("every satellite is lost by the start. Start nearer the elements' epoch, or use station-kept.")
    return platform


def _set_limits(platform: np.ndarray, slot_s: float) -> None:
    """The limits on charging and discharging, as they bear on one slot."""
    platform["charge_limit_wh"] = platform["max_charge_w"] * (slot_s / HOUR_S)
    platform["discharge_limit_wh"] = platform["max_discharge_w"] * (slot_s / HOUR_S)
    platform["taper_left"] = 1.0 - slot_s / np.maximum(platform["taper_s"], slot_s)
    least_w = np.minimum(platform["max_charge_w"], platform["max_discharge_w"])
    platform["has_limits"] = np.isfinite(least_w) | (platform["taper_left"] > 0)
