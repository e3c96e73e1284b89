"""What a run's report says of traffic that waits."""

from orbitsim.base.clock import datetimes
from orbitsim.report.chart import TIME, Series
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section
from orbitsim.report.wording import Answer, Summary, span
from orbitsim.results.delay_summary import longest_waits_s
from orbitsim.results.run_result import Run


def _answers(summary: Summary) -> list[Answer]:
    if "mean_delay_s" not in summary:
        return []
    remark = f"of served bits, 95% within {span(summary['delay_p95_s'])}"
    return [("Mean wait", span(summary["mean_delay_s"]), remark)]


def _figures(run: Run) -> Figures:
    if "delay_bits" not in run:
        return {}
    so_far = run["delay_bits"].cumsum()
    within = [Series("steps", "", longest_waits_s(run, run.scenario), 100 * so_far / (run["demand_bits"].sum() or 1.0))]
    caption = "Waits are whole slots, and leave out propagation. The rest of the demand was lost, or still waits."
    backlog = [Series("line", "", datetimes(run.start, run["step"]), run["total_backlog_mbit"] / 1e3)]
    return {
        "delay": Figure("How long traffic waited", "Wait (s)", "Demand served within it (%)", within, caption),
        "backlog": Figure("The backlog", TIME, "All regions (Gbit)", backlog),
    }


SECTION = Section("Waiting traffic", _answers, _figures)
