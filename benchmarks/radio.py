"""Beams, interference and the network beside the `starlink` day, and what ten times the regions cost."""

import time
import warnings
from itertools import pairwise

import orbitsim
from benchmarks.measure import orbitsim_command, show

TARGETS = {"starlink-beams": "≤ 10; < 1 GB", "starlink-cities": "≤ 12; < 2 GB", "starlink-network": "≤ 20; < 1.5 GB"}


def _slot_s(count: int, lon_max_deg: float) -> float:
    """Of regions in a belt, where a longer belt leaves each one's neighbours as dense. The set-up is left out."""
    regions = [
        {"lat_deg": -10 + 20 * (k * 0.618034 % 1), "lon_deg": lon_max_deg * k / count, "demand_mbps": 2000}
        for k in range(count)
    ]
    stepper = orbitsim.Stepper("starlink-cities", {"service.regions": regions, "time.duration": "20min"})
    began = time.perf_counter()
    while not stepper.done:
        stepper.step()
    return (time.perf_counter() - began) / 40


def main() -> None:
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    for name in TARGETS:
        orbitsim_command(f"run {name} --set time.duration=2min")  # fills the compiled cache
    shells = [orbitsim_command("run starlink")]
    costs = {}
    for name in TARGETS:  # a host's speed drifts, so the peer is run before and after each
        costs[name] = orbitsim_command(f"run {name}")
        shells.append(orbitsim_command("run starlink"))
    for (name, cost), (before, after) in zip(costs.items(), pairwise(shells), strict=True):
        peer_s = (before.seconds + after.seconds) / 2
        peer = f"`run starlink`, {peer_s:.3g} s around it and {min(shells).seconds:.3g} s at best"
        show(f"`run {name}`", cost, peer, cost.seconds / peer_s, TARGETS[name])
    few, many = (min(_slot_s(count, span) for _ in range(2)) for count, span in ((60, 36), (600, 360)))
    show(
        "a slot of 600 interfering regions",
        f"{1e3 * many:.1f} ms",
        f"60 regions, {1e3 * few:.1f} ms",
        many / few,
        "≤ 12",
    )


if __name__ == "__main__":
    main()
