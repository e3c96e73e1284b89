"""How long served traffic had waited."""

from typing import Any

import numpy as np

from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario


def delay_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    """Over the bits that were served. Without any, the delays are 0."""
    if "delay_bits" not in result:
        return {}
    served = result["served_bits"]
    so_far = result["delay_bits"].cumsum()
    return {
        "mean_delay_s": float(np.nansum(result["mean_delay_s"] * served) / (served.sum() or 1.0)),
        "delay_p95_s": float(result["delay_bin"][np.searchsorted(so_far, 0.95 * so_far[-1])]),
        "waiting_pct": float(100 * result["waiting_bits"].sum() / (result["demand_bits"].sum() or 1.0)),
    }
