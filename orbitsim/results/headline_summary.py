"""The figures by which designs are compared: bits for each joule, the utility, the worst user and the flux."""

from typing import Any

import numpy as np

from orbitsim.base.clock import HOUR_S
from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario

_CELLS_AT_ONCE = 2_000_000
_FLUX_TOLERANCE_DB = 0.01


def headline_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    """Without regions, every figure is zero. A file of an earlier format gets those that its datasets allow."""
    if "region" not in result:
        return dict.fromkeys(("delivered_mbit_per_j", "mean_utility", "mean_worst_user_mbps"), 0.0)
    delivered_mbit = float(result["delivered_bits"].sum()) / 1e6
    worst_mbps = _mean_worst_user_mbps(result, scenario)
    means = {"mean_utility": _mean_utility(result, scenario, worst_mbps), "mean_worst_user_mbps": worst_mbps}
    figures: dict[str, Any] = {"delivered_mbit_per_j": delivered_mbit / (_communication_wh(result, scenario) * HOUR_S)}
    figures |= {name: value for name, value in means.items() if value is not None}
    if "max_flux_dbw_m2_mhz" in result:
        highest = float(result["max_flux_dbw_m2_mhz"][-1])  # a running maximum
        figures["max_flux_dbw_m2_mhz"] = highest if np.isfinite(highest) else None
    return figures


def _communication_wh(result: Stored, scenario: Scenario) -> float:
    """What the amplifiers, the radio circuits and the network drew. Every satellite's circuits draw, serving or not."""
    circuit_w = np.full(len(result["satellite"]), scenario.power.circuit_w)
    numbers = result["satellite"]
    for number in scenario.power.satellites:
        circuit_w[numbers == number] = scenario.platform(number)["circuit_w"]
    circuits_wh = (circuit_w * result["live_slots"]).sum() * scenario.time.slot_s / HOUR_S
    network_wh = result["total_network_wh"].sum() if "total_network_wh" in result else 0.0
    return float(result["total_radio_wh"].sum() + circuits_wh + network_wh)


def _mean_utility(result: Stored, scenario: Scenario, worst_mbps: float | None) -> float | None:
    if "mean_utility" in result:
        return float(result["mean_utility"].mean())
    match scenario.control.utility:
        case "ee":
            return float(result["mean_ee_mbit_per_j"].mean())
        case "max-min":
            return worst_mbps
        case _:  # the sum rate, which under the demand utility never passed the demand
            return float(result["delivered_bits"].mean()) / 1e6 / (scenario.time.slots * scenario.time.slot_s)


def _mean_worst_user_mbps(result: Stored, scenario: Scenario) -> float | None:
    if "mean_worst_user_mbps" in result:
        return float(result["mean_worst_user_mbps"].mean())
    if "rate_bps_hz" not in result:
        return None
    regions, users = result["rate_bps_hz", 0].shape
    step = max(1, _CELLS_AT_ONCE // (regions * users))
    total_bps_hz = 0.0
    for first in range(0, scenario.time.slots, step):
        part = slice(first, first + step)
        rates = np.where(np.isnan(result["gain", part]), np.nan, result["rate_bps_hz", part])  # NaN: no such user
        total_bps_hz += float(np.nansum(np.fmin.reduce(rates, axis=2)))
    return total_bps_hz * scenario.link.bandwidth_hz / 1e6 / (regions * scenario.time.slots)


def flux_warnings(result: Stored, scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    limit = scenario.link.max_flux_dbw_m2_mhz
    highest = summary.get("max_flux_dbw_m2_mhz")
    if limit is None or highest is None or highest <= limit + _FLUX_TOLERANCE_DB:
        return []
    return [
        f"The flux passed its limit by up to {highest - limit:.2f} dB: one satellite put {highest:.2f} dBW/m²/MHz on a "
        "user. Power is capped for each region alone, while a satellite's beams in one band add up. Leave that much "
        "margin in link.max_flux_dbw_m2_mhz, or keep neighbours in different bands with link.reuse."
    ]
