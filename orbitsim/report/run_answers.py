"""The sections of a run's report in their order, and the answers that lead its page and its terminal summary."""

from orbitsim.report.sections import batteries, decay, delay, energy, idealised, modes, network, radio, rain, service
from orbitsim.report.wording import Answer, Summary, counted, number, percent, span
from orbitsim.results.traffic_summary import unmet_by_cause

SECTIONS = (
    service.SECTION,
    network.SECTION,
    delay.SECTION,
    rain.SECTION,
    batteries.SECTION,
    radio.SECTION,
    modes.SECTION,
    energy.SECTION,
    decay.SECTION,
    idealised.SECTION,
)
_CAUSES = {
    "coverage": "gaps in coverage",
    "contention": "contention for satellites",
    "link": "the radio link",
    "energy": "lack of energy",
    "backhaul": "the backhaul",
}


def run_scope(summary: Summary) -> str:
    traffic = counted(summary, "regions") if summary["regions"] else "no traffic"
    time = f"{span(summary['duration_s'])} from {summary['start']} in {counted(summary, 'slots')}"
    return f"{counted(summary, 'satellites')}, {traffic}, {time}"


def run_verdict(summary: Summary) -> str:
    """How the service and the batteries fared, in a sentence each."""
    return f"{_service_verdict(summary)} {_battery_verdict(summary)}".strip()


def _service_verdict(summary: Summary) -> str:
    if not summary["regions"]:
        return ""
    if "demand_met_pct" not in summary:
        served = f"Regions were served {percent(100 - summary['outage_pct'])} of the time"
        return f"{served}, at {number(summary['delivered_mbit_per_j'])} Mbit for each joule."
    met = percent(summary["demand_met_pct"])
    if met == "100%":
        return "All of the demand was met."
    unmet_pct = unmet_by_cause(summary)
    cause = max(unmet_pct, key=unmet_pct.__getitem__)
    if summary.get("waiting_pct", 0.0) > unmet_pct[cause]:
        return f"{met} of the demand was met, and {percent(summary['waiting_pct'])} was still waiting at the end."
    return f"{met} of the demand was met, and the largest loss was to {_CAUSES.get(cause, cause)}."


def _battery_verdict(summary: Summary) -> str:
    lowest = f"{number(summary['min_battery_wh'])} Wh"
    if summary["unserved_wh"]:
        return f"Batteries could not carry the load, and {number(summary['unserved_wh'])} Wh of it went unserved."
    if summary["satellites"] == 1:
        how = "fell under" if summary["floor_violations"] else "stayed above"
        return f"The battery {how} its floor, and had {lowest} at its lowest."
    if summary["floor_violations"]:
        return f"A battery fell under its floor, and the lowest had {lowest}."
    return f"Every battery stayed above its floor, and the lowest had {lowest}."


def run_answers(summary: Summary) -> list[Answer]:
    return [answer for section in SECTIONS for answer in section.answers(summary)]
