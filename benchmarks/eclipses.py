"""Eclipse intervals beside Skyfield's `is_sunlit` with `find_discrete` at 60 s steps, and the Moon's cost."""

from datetime import timedelta

from skyfield.api import EarthSatellite
from skyfield.searchlib import find_discrete

import orbitsim
from benchmarks.measure import best_of, orbitsim_command, show
from orbitsim.elements.sets import median_epoch
from orbitsim.elements.tle import format_tle
from orbitsim.orbits.frames import ephemeris, timescale

DAYS = 10
PEER_SATELLITES = 3


def skyfield_edges(elements: orbitsim.ElementSet, start: object) -> int:
    satellite = EarthSatellite(*format_tle([elements]).splitlines()[1:], ts=timescale())

    def sunlit(time: object) -> object:
        return satellite.at(time).is_sunlit(ephemeris())

    sunlit.step_days = 60 / 86400
    return len(find_discrete(*timescale().from_datetimes([start, start + timedelta(days=DAYS)]), sunlit)[0])


def main() -> None:
    year = orbitsim_command("eclipses starlink-walker --duration 365d")
    sets = orbitsim.read_elements("starlink")
    start = median_epoch(sets)
    ours = best_of(2, lambda: orbitsim.eclipses(sets, f"{DAYS}d", start=start, workers=1)) / (len(sets) * DAYS)
    theirs = best_of(1, lambda: [skyfield_edges(one, start) for one in sets[:PEER_SATELLITES]]) / (
        PEER_SATELLITES * DAYS
    )
    show(
        "eclipses with the Moon, a satellite-day on one core",
        f"{ours * 1e3:.3f} ms",
        f"Skyfield, {theirs:.2f} s",
        theirs / ours,
        "≥ 1,200",
    )
    show(
        "`eclipses`, 1,584 satellites × 365 days",
        year,
        "Skyfield, scaled up",
        theirs * 1584 * 365 / year.seconds,
        "≥ 1,200, < 2 GB",
    )
    moon_cost()
    fifteen_years()


def moon_cost() -> None:
    """In whole processes, so that reading the Moon's ephemeris counts."""
    line = "eclipses iridium-next --duration 365d --propagation station-kept --workers 1"
    on, off = (orbitsim_command(f"{line} --set power.moon_shadow={value}", 3) for value in ("true", "false"))
    show(
        "`eclipses` with the Moon, 80 satellites × 365 days",
        on,
        f"without it, {off}",
        on.seconds / off.seconds,
        "≤ 1.1",
    )


def fifteen_years() -> None:
    for kind, orbit in (("geostationary", "geo_longitude_deg=10"), ("sun-synchronous", "altitude_km=550,ltan='10:30'")):
        line = f"eclipses starlink-walker --duration 15y --set constellation.orbits=[{{{orbit}}}]"
        on, off = (orbitsim_command(f"{line} --set power.moon_shadow={value}", 2) for value in ("true", "false"))
        show(f"`eclipses`, one {kind} satellite × 15 years", on, f"no Moon, {off}", on.seconds / off.seconds, "seconds")


if __name__ == "__main__":
    main()
