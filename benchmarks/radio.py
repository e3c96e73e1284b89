"""Beams, interference and the network beside the `starlink` day, and what ten times the regions cost."""

import tempfile
import time
import warnings
from pathlib import Path

import orbitsim
from benchmarks.measure import orbitsim_command, show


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
    for name in ("starlink-beams", "starlink-cities", "starlink-network"):
        orbitsim_command(f"run {name} --set time.duration=2min")  # fills the compiled cache
    shell = orbitsim_command("run starlink", 3)
    beams = orbitsim_command("run starlink-beams")
    show(
        "`run starlink-beams`",
        beams,
        f"`run starlink`, {shell}",
        beams.seconds / shell.seconds,
        "≤ 10, toward 5; < 1 GB",
    )
    with tempfile.TemporaryDirectory() as folder:
        cities = orbitsim_command(f"run starlink-cities --out {folder}")
        size_mb = sum(path.stat().st_size for path in Path(folder).iterdir()) / 1e6
    ours = f"{cities}; {size_mb:.0f} MB of files"
    show(
        "`run starlink-cities`",
        ours,
        "`run starlink`",
        cities.seconds / shell.seconds,
        "≤ 12; < 2 GB; < 300 MB",
    )
    network = orbitsim_command("run starlink-network")
    show("`run starlink-network`", network, "`run starlink`", network.seconds / shell.seconds, "≤ 20; < 1.5 GB")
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
