"""The headline figures of a run, and what to know before trusting them. All from the stored totals."""

from collections.abc import Callable
from typing import Any, NamedTuple

from orbitsim.base.clock import iso, parse_time
from orbitsim.results import battery_summary, decay, delay_summary, headline_summary, link_summary, traffic_summary
from orbitsim.results.network_summary import network_figures, network_warnings
from orbitsim.results.rain_summary import rain_figures
from orbitsim.results.satellites import lost_satellites, orbit_warnings
from orbitsim.results.stored import Stored
from orbitsim.scenario.battery_cautions import battery_cautions
from orbitsim.scenario.settings import Scenario


class FigureGroup(NamedTuple):
    """Both functions return nothing for a run that lacks the group's datasets. `warnings` sees the whole summary."""

    figures: Callable[[Stored, Scenario], dict[str, Any]]
    warnings: Callable[[Stored, Scenario, dict[str, Any]], list[str]] = lambda result, scenario, summary: []


GROUPS = (
    FigureGroup(headline_summary.headline_figures, headline_summary.flux_warnings),
    FigureGroup(traffic_summary.traffic_figures, traffic_summary.traffic_warnings),
    FigureGroup(delay_summary.delay_figures),
    FigureGroup(network_figures, network_warnings),
    FigureGroup(rain_figures),
    FigureGroup(link_summary.link_figures, link_summary.link_warnings),
    FigureGroup(battery_summary.battery_figures, battery_summary.battery_warnings),
    FigureGroup(decay.orbit_figures),
)


def summarise(result: Stored, scenario: Scenario) -> dict[str, Any]:
    start = parse_time(str(scenario.time.start))
    summary: dict[str, Any] = {
        "satellites": len(result["satellite"]),
        "slots": scenario.time.slots,
        "start": iso(start),
        "duration_s": scenario.time.slots * scenario.time.slot_s,
    }
    for group in GROUPS:
        summary |= group.figures(result, scenario)
    summary["lost"] = lost_satellites(result, start)
    warnings = orbit_warnings(result, start, scenario.constellation.propagation) + battery_cautions(scenario)
    for group in GROUPS:
        warnings += group.warnings(result, scenario, summary)
    return summary | {"warnings": warnings}
