"""Sizing with the traffic, beside one run of the same scenario."""

import warnings

import orbitsim
from benchmarks.measure import best_of, show

FLEET = {
    "time": {"start": "2027-07-01", "duration": "1d", "slot_s": 60},
    "constellation": {"walker": {"planes": 6, "per_plane": 6, "altitude_km": 1200}},
    "service": {"regions": {"count": 12, "lat_min_deg": -50, "lat_max_deg": 50}}
    | {"cluster_size": 1, "users": 2, "min_elevation_deg": 10},
    "power": {"bus_w": 7, "circuit_w": 3, "harvest_error_w": 0.5, "floor_wh": 2},
    "control": {"utility": "sum-rate", "min_rate_bps_hz": 0, "policy": "lookahead"},
    "output": {"detail": "summary"},
}


def main() -> None:
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    orbitsim.size(FLEET, {"time.duration": "6h"}, deliver=0.9, workers=1)  # fills the compiled cache
    run_s = best_of(3, lambda: orbitsim.run(FLEET))
    sizing_s = best_of(1, lambda: orbitsim.size(FLEET, deliver=0.9, max_depth=0.3))
    show(
        "`size --deliver`: 36 satellites, a day",
        f"{sizing_s:.3g} s",
        f"one run, {run_s:.2g} s",
        sizing_s / run_s,
        "≤ 20",
    )


if __name__ == "__main__":
    main()
