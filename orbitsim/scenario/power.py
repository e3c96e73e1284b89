"""Settings of the [power] table: the platform, its panel and its wear."""

from typing import Annotated, Literal

from pydantic import Field

from orbitsim.scenario.fields import Amount, Efficiency, NoneWord, Positive, Table


class Platform(Table):
    capacity_wh: Positive = 100.0
    """E_max."""
    floor_wh: Amount = 20.0
    """E_min."""
    initial_wh: Amount = 50.0
    """E(0)."""
    solar_w: Amount = 60.0
    """The new panel's power facing the Sun at 1 au."""
    harvest_error_w: Amount = 5.0
    """δ, the bound on the forecast's error."""
    bus_w: Amount = 20.0
    """The bus load, always drawn."""
    circuit_w: Positive = 5.0
    """P_fix, the radio's circuits, drawn whether it radiates or not."""
    charge_efficiency: Efficiency = 0.9
    """θ."""
    amplifier_efficiency: Efficiency = 0.35
    """η."""
    max_rf_w: Annotated[Positive | None, NoneWord] = 7.0
    """The most that one satellite radiates, or `"none"`. An assumption: the paper has no limit."""


class Power(Platform):
    harvest_error: Literal["random", "worst-case", "none"] = "random"
    """The realised harvest: uniform within δ of the forecast, δ under it, or equal to it."""
    pointing: Literal["sun-tracking", "single-axis", "zenith"] = "sun-tracking"
    """The panel faces the Sun, turns about the orbit normal, or faces away from Earth."""
    degradation_per_year: float = Field(default=0.0, ge=0, lt=1)
    """The share of its power that the panel loses each year from the start."""
    wear_exponent: float = Field(default=0.8, ge=0, le=10)
    """A in the wear D·10^(A(D−1)) of a cycle of depth D. An assumption."""
    cycle_life: Positive = 5000.0
    """Equivalent full cycles until end of life. An assumption."""
    capacity_fade: float = Field(default=0.0, ge=0, lt=1)
    """The share of its capacity that the battery has lost at end of life; it fades in step with wear."""
    satellites: dict[int, Platform] = Field(default_factory=dict)
    """Platform values that differ, by catalogue number: `[power.satellites.52451]`. Keys left out are inherited."""
