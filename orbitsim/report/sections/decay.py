"""What a report says of orbits that decay, for a run or an eclipse study: the lifetime, altitude and local time."""

import numpy as np

from orbitsim.base.arrays import Floats
from orbitsim.base.clock import DAY_S, datetimes, iso, parse_time
from orbitsim.orbits.lifetime import ACTIVE_F107, QUIET_F107, in_words
from orbitsim.report.chart import BLUE, TIME, VERMILION, Series
from orbitsim.report.figure import Figure
from orbitsim.report.section import Figures, Section
from orbitsim.report.wording import Answer, Summary
from orbitsim.results.eclipse_study import EclipseStudy
from orbitsim.results.run_result import Run


def decay_answers(summary: Summary) -> list[Answer]:
    if "lifetime_satellite" not in summary:
        return []
    days = summary["lifetime_days"]
    who = f"satellite {summary['lifetime_satellite']}"
    if days is not None:
        who += f", until {iso(parse_time(summary['start']), days * DAY_S)[:10]}"
    active = f"{in_words(summary['lifetime_active_sun_days'])} at F10.7 {ACTIVE_F107:g}"
    quiet = f"{in_words(summary['lifetime_quiet_sun_days'])} at {QUIET_F107:g}"
    return [("Orbital lifetime", in_words(days), f"{who}; {active}, {quiet}")]


def decay_figures(result: Run | EclipseStudy) -> Figures:
    summary = result.summary
    if "lifetime_satellite" not in summary:
        return {}
    start = parse_time(summary["start"])
    times_s = result["decay_time"]
    dates = datetimes(start, times_s)
    row = int(np.searchsorted(result["satellite"], summary["lifetime_satellite"]))
    label = f"satellite {summary['lifetime_satellite']}"

    altitude_km = result["altitude_km"].astype(float)
    series = []
    if len(altitude_km) > 1:
        lowest_km = np.fmin.reduce(altitude_km)
        series.append(Series("band", "all satellites", dates, lowest_km, BLUE, np.fmax.reduce(altitude_km)))
    end_s = np.fmin(result["lost_time", row], times_s[-1])
    final_km = result["final_altitude_km", row]
    own_dates = datetimes(start, np.append(times_s[times_s < end_s], end_s))
    series.append(Series("line", label, own_dates, np.append(altitude_km[row, times_s < end_s], final_km), VERMILION))
    if end_s < times_s[-1]:
        series.append(Series("points", "re-entry", own_dates[-1:], [final_km], VERMILION))
    local_time = Series("line", label, dates, _without_wraps(result["ltan_h", row].astype(float)), VERMILION)
    return {
        "altitude": Figure(
            "Altitude",
            TIME,
            "Mean altitude (km)",
            series,
            "The semi-major axis less the equatorial radius. The line is the first satellite to re-enter, or else "
            "the lowest at the end.",
        ),
        "local-time": Figure(
            "Local time of the ascending node",
            TIME,
            "Mean local time (h)",
            [local_time],
            "The descending node is 12 hours from it. A sun-synchronous orbit loses its local time as it sinks.",
        ),
    }


def _without_wraps(hours: Floats) -> Floats:
    """With a gap where the time passes midnight, so that no line is drawn across the chart."""
    return np.where(np.abs(np.diff(hours, prepend=hours[0])) > 12, np.nan, hours)


SECTION = Section("Decay", decay_answers, decay_figures)
