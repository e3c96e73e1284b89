"""The headline figures on the network, and what to know before trusting them."""

from typing import Any

import numpy as np

from orbitsim.network.topology import PLANES_TERMINALS
from orbitsim.results.stored import Stored
from orbitsim.scenario.settings import Scenario


def network_figures(result: Stored, scenario: Scenario) -> dict[str, Any]:
    """Round trips and hops are weighted by traffic, and are None where none was served."""
    if "gateway" not in result:
        return {}
    served_bits = result["served_bits"]
    network_wh = float(result["total_network_wh"].sum())
    figures: dict[str, Any] = {
        "network_wh": network_wh,
        "network_energy_pct": 100 * network_wh / float(result["total_load_wh"].sum()),
    }
    if not served_bits.any():
        return figures | dict.fromkeys(("mean_round_trip_ms", "round_trip_p95_ms", "mean_hops"))
    share = served_bits / served_bits.sum()
    edges_ms = result["round_trip_bin"]
    below = result["round_trip_bits"].cumsum()
    return figures | {
        "mean_round_trip_ms": float(np.nansum(share * result["mean_round_trip_ms"])),
        "round_trip_p95_ms": float(edges_ms[min(len(edges_ms) - 1, np.searchsorted(below, 0.95 * below[-1]) + 1)]),
        "mean_hops": float(np.nansum(share * result["mean_hops"])),
    }


def network_warnings(result: Stored, scenario: Scenario, summary: dict[str, Any]) -> list[str]:
    if (network := scenario.network) is None:
        return []
    if "gateway" not in result:
        return ["The network does nothing, since there are no regions with demand for it to carry."]
    power = scenario.platform()
    idle_w = network.lasers * network.laser_idle_w + network.feeder_idle_w
    spare_w = power["solar_w"] - power["bus_w"] - power["circuit_w"]
    found = []
    if idle_w > max(0.0, spare_w):
        found.append(
            f"The network swamps this platform: a satellite's links draw {idle_w:,.0f} W just to be awake, and its "
            f"panel gives {power['solar_w']:,.4g} W in full sunlight. Give [power] a real satellite's scale, or lower "
            "network.laser_idle_w and network.feeder_idle_w."
        )
    if scenario.control.utility != "demand" and summary["unmet_backhaul_pct"] > 0:
        found.append(
            f"Under the {scenario.control.utility} utility, a region that gets only a part of its traffic still sends "
            'at full rate. Only the demand met heeds the network. Set control.utility = "demand".'
        )
    if network.topology == "planes" and network.lasers > PLANES_TERMINALS:
        found.append(f"The planes topology uses only {PLANES_TERMINALS} of the {network.lasers} lasers of a satellite.")
    if not result["gateway_bits"].any() and summary["unmet_backhaul_pct"] > 0:
        found.append("No traffic left a gateway. Check network.gateways, their mask and network.lasers.")
    return found
