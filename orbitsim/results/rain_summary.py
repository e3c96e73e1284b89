"""The summary's figures on the weather."""

from typing import Any

from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario


def rain_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    if "rain_slots" not in result:
        return {}
    figures = {
        "rain_pct": 100 * float(result["rain_slots"].mean()) / scenario.time.slots,
        "max_rain_db": float(result["max_rain_db"].max()),
    }
    if "rain_loss_bits" in result:
        figures["rain_loss_pct"] = 100 * float(result["rain_loss_bits"].sum() / (result["demand_bits"].sum() or 1.0))
    return figures
