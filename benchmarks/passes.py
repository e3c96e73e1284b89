"""A day of passes beside Skyfield's `find_events`, for the `starlink` scenario and for one of its sites.

Skyfield is given its satellites ready made, so orbitsim is timed both with and without reading the element file.
"""

from datetime import timedelta

from skyfield.api import EarthSatellite, wgs84

import orbitsim
from benchmarks.measure import best_of, show
from orbitsim.api.tables import passes
from orbitsim.elements.sets import median_epoch
from orbitsim.elements.tle import format_tle
from orbitsim.orbits.frames import timescale

PEER_PAIRS = 100


def compare(scenario: orbitsim.Scenario) -> None:
    sets = orbitsim.read_elements("starlink")
    regions = scenario.service.places()
    window = timescale().from_datetimes([median_epoch(sets) + timedelta(days=days) for days in (0, 1)])
    pairs = [
        (EarthSatellite(*format_tle([one]).splitlines()[1:], ts=timescale()), regions[k % len(regions)])
        for k, one in enumerate(sets[:: len(sets) // PEER_PAIRS])
    ]

    def skyfield() -> None:
        for satellite, region in pairs:
            site = wgs84.latlon(region.lat_deg, region.lon_deg)
            satellite.find_events(site, window[0], window[1], scenario.service.min_elevation_deg)

    whole = best_of(3, lambda: passes(scenario).to_pandas())
    search = best_of(3, passes(scenario).to_pandas)
    theirs = best_of(2, skyfield) / len(pairs) * len(sets) * len(regions)
    work = f"a day of passes, {len(sets):,} satellites × {len(regions)} region{'s' * (len(regions) > 1)}"
    for part, ours in (("from the file", whole), ("the search alone", search)):
        show(f"{work}, {part}", f"{ours:.2f} s", f"Skyfield, {theirs:,.0f} s scaled up", theirs / ours, "≥ 100")


def main() -> None:
    compare(orbitsim.load_scenario("starlink"))
    compare(orbitsim.load_scenario("starlink", {"service.regions": [{"lat_deg": 49.6, "lon_deg": 6.1}]}))


if __name__ == "__main__":
    main()
