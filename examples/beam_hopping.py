"""Beam hopping as a policy: one satellite has 19 cells, and lights 4 of them in each slot of 10 ms."""

import numpy as np

import orbitsim

LIT = 4
RINGS = [(q, r) for q in range(-2, 3) for r in range(-2, 3) if abs(q + r) <= 2]
DEMANDS_MBPS = [3, 1, 1, 6, 1, 2, 1, 1, 2, 12, 1, 1, 3, 1, 1, 8, 1, 2, 1]
CELLS = [
    {"lat_deg": 48 + 0.5 * r, "lon_deg": 8 + 0.85 * (q + r / 2), "radius_km": 0, "demand_mbps": demand}
    for (q, r), demand in zip(RINGS, DEMANDS_MBPS, strict=True)
]
SCENARIO = {
    "time": {"slot_s": 0.01, "duration": "2s"},
    "constellation": {"elements": "starlink"},
    "service": {"regions": CELLS, "users": 1, "cluster_size": 1, "regions_per_satellite": 19, "pool_power": True},
    "link": {"channel": "beams", "interference": True, "terminal_gain_dbi": 12},
    "traffic": {"max_delay": "200ms"},
    "control": {"utility": "demand", "min_rate_bps_hz": 0},
    "output": {"detail": "summary"},
}


def lighting(cells: np.ndarray) -> orbitsim.Decision:
    """The solver sets the power of these cells, and the others stay dark."""
    return orbitsim.Decision(power_w=np.where(np.isin(np.arange(len(CELLS)), cells), np.nan, 0.0))


orbitsim.register_policy("in turn", lambda members: lighting((LIT * members.slot + np.arange(LIT)) % len(CELLS)))
orbitsim.register_policy("longest queue", lambda members: lighting(np.argsort(-members.demand_mbps)[:LIT]))

for policy, pooled in (("in turn", True), ("longest queue", True), ("longest queue", False)):
    summary = orbitsim.run(SCENARIO, {"control.policy": policy, "service.pool_power": pooled}).summary
    print(
        f"{policy:14} {'pooled' if pooled else 'not pooled':11}{summary['delivered_bits'] / 2e6:5.1f} Mbit/s, "
        f"{summary['demand_met_pct']:3.0f}% of the demand, after {1e3 * summary['mean_delay_s']:3.0f} ms"
    )
