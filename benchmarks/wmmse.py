"""The `wmmse` beamformer beside `optimised`: the time of one slot, and the utility that each reaches."""

import time
import warnings

import orbitsim
from benchmarks.measure import show

KNOWN = {"link.fading": False, "link.phase_error_deg": 0, "control.policy": "myopic", "time.duration": "30s"}
CROWDED = {"link.frequency_ghz": 2, "service.radius_km": 5}
CASES = {
    "`rsma`, `ee`": {},
    "`sdma`, `sum-rate`, 5 km": CROWDED | {"control.scheme": "sdma", "control.utility": "sum-rate"},
    "`rsma`, `max-min`, 5 km": CROWDED | {"control.utility": "max-min"},
}
REGIONS = 20


def one_slot(beamformer: str, overrides: dict[str, object], regions: int) -> tuple[float, float]:
    """Its seconds, without the set-up, and its mean utility."""
    settings = KNOWN | overrides | {"link.beamformer": beamformer, "service.regions.count": regions}
    stepper = orbitsim.Stepper("starlink-beams", settings)
    began = time.perf_counter()
    outcome = stepper.step()
    return time.perf_counter() - began, float(outcome.utility.mean())


def main() -> None:
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    for name in ("wmmse", "optimised"):
        one_slot(name, {}, 1)  # loads the kernels and SciPy
    for label, overrides in CASES.items():
        plain_s = min(one_slot("rzf", overrides, REGIONS) for _ in range(2))[0]
        ours_s, ours = min(one_slot("wmmse", overrides, REGIONS) for _ in range(2))
        theirs_s, theirs = one_slot("optimised", overrides, REGIONS)
        each_ms = 1e3 * (ours_s - plain_s) / REGIONS
        their_ms = 1e3 * (theirs_s - plain_s) / REGIONS
        found = f"{each_ms:.2f} ms, {100 * ours / theirs:.1f}% of its utility"
        show(
            f"`wmmse` for a region, {label}",
            found,
            f"`optimised`, {their_ms:.0f} ms",
            their_ms / each_ms,
            "≥ 100; ≥ 98%",
        )


if __name__ == "__main__":
    main()
