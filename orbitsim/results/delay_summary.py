"""How long served traffic had waited."""

from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario


def longest_waits_s(result: Stored, scenario: Scenario) -> Floats:
    """Of each bin, which holds several slots where traffic may wait long."""
    edges_s = result["delay_bin"]
    if len(edges_s) == 1:
        return edges_s
    return edges_s + edges_s[1] - scenario.time.slot_s


def delay_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    """Over the bits that were served. Without any, the delays are 0."""
    if "delay_bits" not in result:
        return {}
    served = result["served_bits"]
    so_far = result["delay_bits"].cumsum()
    return {
        "mean_delay_s": float(np.nansum(result["mean_delay_s"] * served) / (served.sum() or 1.0)),
        "delay_p95_s": float(longest_waits_s(result, scenario)[np.searchsorted(so_far, 0.95 * so_far[-1])]),
        "waiting_pct": float(100 * result["waiting_bits"].sum() / (result["demand_bits"].sum() or 1.0)),
    }
