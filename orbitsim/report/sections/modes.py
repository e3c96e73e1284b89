"""What a report says of a modem's modes, and of the rate floors that a transmitter missed on its estimate."""

import numpy as np

from orbitsim.report.chart import BLUE, Series
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section, Tables
from orbitsim.report.wording import Answer, Summary, number, percent
from orbitsim.results.run_result import Run


def _answers(summary: Summary) -> list[Answer]:
    answers = []
    if summary.get("commonest_mode"):
        mean = f"{number(summary['mean_mode_bps_hz'])} bit/s/Hz"
        answers.append(("Mean mode of a beam", mean, f"most often {summary['commonest_mode']}"))
    if summary.get("floor_missed_pct"):
        remark = "of served user-slots, through fading and errors"
        answers.append(("Rate floors missed", percent(summary["floor_missed_pct"]), remark))
    return answers


def _shares_pct(run: Run) -> np.ndarray | None:
    if "mode_time_s" not in run or not run["mode_time_s"].any():
        return None
    return 100 * run["mode_time_s"] / run["mode_time_s"].sum()


def _figures(run: Run) -> Figures:
    if (shares_pct := _shares_pct(run)) is None:
        return {}
    series = [Series("marked", "", run["mode_bps_hz"], shares_pct.cumsum(), BLUE)]
    caption = "Each mark is one of the modem's modes. Streams count by the time for which they were sent."
    figure = Figure("Modes used", "Mode's rate (bit/s/Hz)", "Time at or under it (%)", series, caption, from_zero=True)
    return {"modes": figure}


def _tables(run: Run) -> Tables:
    if (shares_pct := _shares_pct(run)) is None:
        return {}
    modes = zip(run["mode_name"], run["mode_bps_hz"], run["mode_sinr_db"], shares_pct, strict=True)
    rows = [
        {"mode": str(name), "rate_bps_hz": float(rate), "sinr_db": float(sinr_db), "time_pct": float(share_pct)}
        for name, rate, sinr_db, share_pct in modes
        if share_pct > 0
    ]
    return {"modes-used": ("Modes used", rows)}


SECTION = Section("Modem", _answers, _figures, _tables)
