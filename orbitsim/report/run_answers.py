"""The sections of a run's report in their order, and the answers that lead its page and its terminal summary."""

from orbitsim.report.sections import batteries, energy, radio, service
from orbitsim.report.wording import Answer, Summary, counted, span

SECTIONS = (
    service.SECTION,
    batteries.SECTION,
    radio.SECTION,
    energy.SECTION,
)


def run_scope(summary: Summary) -> str:
    traffic = counted(summary, "regions") if summary["regions"] else "no traffic"
    time = f"{span(summary['duration_s'])} from {summary['start']} in {counted(summary, 'slots')}"
    return f"{counted(summary, 'satellites')}, {traffic}, {time}"


def run_answers(summary: Summary) -> list[Answer]:
    return [answer for section in SECTIONS for answer in section.answers(summary)]
