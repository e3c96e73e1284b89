"""The tables of docs/network.md: python -m benchmarks.network_study. It runs the scenario that the page shows."""

import re
import tomllib
import warnings
from typing import Any

import orbitsim
from benchmarks.measure import ROOT

PAGE = (ROOT / "docs" / "network.md").read_text("utf-8")
SCENARIO = tomllib.loads(re.findall(r"```toml relayed.toml\n(.*?)```", PAGE, re.DOTALL)[0])
LONGER = {"time.duration": "4h"}
SMALL_PLATFORM = {"solar_w": 800, "capacity_wh": 600, "floor_wh": 240, "bus_w": 150, "circuit_w": 50}
WIDE_TERMINALS = {"time.duration": "1h", "link.terminal_gain_dbi": 20, "traffic.kbps_per_person": 0.1}


def run(overrides: dict[str, Any]) -> orbitsim.Run:
    return orbitsim.run(SCENARIO, {"output.detail": "summary"} | overrides)


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def lasers() -> None:
    row("lasers", "demand met (%)", "backhaul (%)", "round trip (ms)", "95% (ms)", "hops", "network (%)")
    keys = ("demand_met_pct", "unmet_backhaul_pct", "mean_round_trip_ms", "round_trip_p95_ms", "mean_hops")
    for count in (0, 2, 3, 4):
        summary = run(LONGER | {"network.lasers": count, "service.reselect": "1min"}).summary
        row(count, *(summary[key] for key in (*keys, "network_energy_pct")))
    row("free", run(LONGER | {"network": "none", "service.reselect": "1min"}).summary["demand_met_pct"])


def routings() -> None:
    row("platform", "routing", "deepest (%)", "mean (%)", "round trip (ms)", "network (kWh)", "demand met (%)")
    choices = {"none": {"network": "none"}} | {
        name: {"network.routing": name} for name in ("shortest", "battery-aware")
    }
    for platform, power in (("large", {}), ("small", SMALL_PLATFORM)):
        for name, overrides in choices.items():
            result = run(LONGER | overrides | {"power": power})
            depth_pct = 100 * result["max_depth_of_discharge"]
            summary = result.summary
            costs = (summary.get("mean_round_trip_ms", ""), summary.get("network_wh", 0) / 1e3)
            row(platform, name, depth_pct.max(), depth_pct.mean(), *costs, summary["demand_met_pct"])


def clusters() -> None:
    row("members", "backhaul", "demand met (%)", "amplifiers (kW)", "network (kW)", "Mbit/J of both")
    for members in (1, 2, 3):
        for name, overrides in (
            ("free", {"network": "none"}),
            ("100 Gbit/s", {}),
            ("2 Gbit/s", {"network.laser_gbps": 2}),
        ):
            summary = run(WIDE_TERMINALS | overrides | {"service.cluster_size": members}).summary
            radio_kw, network_kw = (
                3.6 * summary.get(key, 0) / summary["duration_s"] for key in ("radio_wh", "network_wh")
            )
            per_joule = summary["delivered_bits"] / 1e9 / summary["duration_s"] / (radio_kw + network_kw)
            row(members, name, summary["demand_met_pct"], radio_kw, network_kw, per_joule)


if __name__ == "__main__":
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    lasers()
    routings()
    clusters()
