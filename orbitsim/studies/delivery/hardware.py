"""What is asked of the hardware, and the scenario that flies a given panel and battery at end of life."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from orbitsim.base.clock import YEAR_S, parse_duration
from orbitsim.base.errors import InputError
from orbitsim.power.wear import capacity_left, life_used
from orbitsim.scenario.applies import applies
from orbitsim.scenario.settings import Scenario
from orbitsim.scenario.writing import as_written
from orbitsim.studies.fleet_sizing import check_depth

W_PER_KG = 50.0  # of a whole array; an assumption
WH_PER_KG = 150.0  # of a whole battery; an assumption
SIZED_KEYS = ("solar_w", "capacity_wh", "floor_wh", "initial_wh", "safe_wh", "resume_wh")
_AGEING_KEYS = ("degradation_per_year", "capacity_fade", "calendar_fade")


@dataclass(frozen=True)
class ServiceGoal:
    share: float  # of the bits that unlimited energy would deliver
    max_depth: float | None = None
    life: str | None = None  # None for the scenario's duration
    w_per_kg: float = W_PER_KG
    wh_per_kg: float = WH_PER_KG

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise InputError(f"the share to deliver is {self.share}. Give a share up to 1, such as 0.95 for 95%.")
        check_depth(self.max_depth)
        if self.life is not None:
            parse_duration(self.life)
        for unit, value in (("W/kg", self.w_per_kg), ("Wh/kg", self.wh_per_kg)):
            if not 1e-6 <= value <= 1e9:
                raise InputError(f"{value} {unit} is no measure of mass. Give one above 0, such as 100.")


class PowerParts(NamedTuple):
    solar_w: float  # when new
    aged_wh: float  # the battery's capacity at end of life


def rounded_up(size: float, digits: int = 4) -> float:
    """To so many significant digits, so that what is printed is what was tried."""
    if size <= 0:
        return 0.0
    places = digits - 1 - math.floor(math.log10(size))
    return round(math.ceil(round(size * 10.0**places, 6)) / 10.0**places, places)


class Outfitter:
    """Puts hardware into a scenario, the same on every satellite."""

    def __init__(self, scenario: Scenario, goal: ServiceGoal, spec: Any) -> None:
        """`spec` is a platform record of the scenario, for its laws of ageing."""
        self._spec = spec
        self.scenario = scenario
        self.goal = goal
        self.window_s = scenario.time.slots * scenario.time.slot_s
        self.years = (parse_duration(goal.life) if goal.life else self.window_s) / YEAR_S
        self.panel_left = (1.0 - scenario.power.degradation_per_year) ** self.years

    def capacity_for_wh(self, usable_wh: float) -> float:
        """The least that has this much above the floor, and within the depth limit."""
        return max(self.scenario.power.floor_wh + usable_wh, usable_wh / (self.goal.max_depth or 1.0))

    def floor_wh(self, aged_wh: float) -> float:
        """A policy does not know about depth, so the floor keeps it."""
        return max(self.scenario.power.floor_wh, rounded_up((1.0 - (self.goal.max_depth or 1.0)) * aged_wh, 6))

    def battery_left(self, equivalent_cycles: float) -> float:
        """The share of its capacity that a battery keeps for life, if it wears this much in every window."""
        return capacity_left(self._spec, equivalent_cycles * self.years * YEAR_S / self.window_s, math.sqrt(self.years))

    def life_used(self, equivalent_cycles: float) -> float:
        """Likewise the share of its life that it uses."""
        return life_used(self._spec, equivalent_cycles * self.years * YEAR_S / self.window_s, math.sqrt(self.years))

    def mass_kg(self, solar_w: float, new_wh: float) -> float:
        return solar_w / self.goal.w_per_kg + new_wh / self.goal.wh_per_kg

    def settings(self, hardware: PowerParts) -> dict[str, Any]:
        """The scenario with this hardware as it is at end of life, starting full. This is what sized.toml holds."""
        data = as_written(self.scenario)
        power = data.setdefault("power", {})
        for key in (*_AGEING_KEYS, "solar_w", "solar_scale"):
            power.pop(key, None)
        for own in power.get("satellites", {}).values():
            for key in SIZED_KEYS:
                own.pop(key, None)
        if self.scenario.power.panels:
            power["solar_scale"] = self.panel_left * hardware.solar_w / self.scenario.power.total_solar_w
        else:
            power |= {"solar_w": hardware.solar_w} | ({"solar_scale": self.panel_left} if self.panel_left < 1 else {})
        power |= {"capacity_wh": hardware.aged_wh, "floor_wh": self.floor_wh(hardware.aged_wh), "initial_wh": "full"}
        self._move_levels(data)
        return data

    def _move_levels(self, data: dict[str, Any]) -> None:
        """A level that the scenario sets keeps its place between the floor and full.

        So does the default reserve under a raised floor, since a tenth over that floor could be most of the battery.
        """
        old = self.scenario.platform()
        floor_wh = data["power"]["floor_wh"]
        capacity_wh = data["power"]["capacity_wh"]
        for name in ("power.safe_wh", "power.resume_wh", "control.target_wh", "control.reserve_wh"):
            table, key = name.split(".")
            is_set = getattr(getattr(self.scenario, table), key) is not None
            if is_set or (key == "reserve_wh" and floor_wh > old["floor_wh"] and applies(name, self.scenario)):
                place = (old[key] - old["floor_wh"]) / (old["capacity_wh"] - old["floor_wh"])
                level_wh = rounded_up(floor_wh + place * (capacity_wh - floor_wh), 6)
                data.setdefault(table, {})[key] = old[key] if place < 0 else min(level_wh, capacity_wh)
