"""The tables of docs/schemes.md: every scheme at its best settings, and `rzf` beside `optimised`."""

import itertools
import warnings
from typing import Any

import numpy as np

import orbitsim
from orbitsim.studies.intervals import mean_and_interval

SCHEMES = ("sdma", "rsma", "multilayer-rsma", "optimal-noma", "tdma")
SETTINGS = [{"link.beamformer": "mrt"}, *({"link.regulariser": factor} for factor in (0.01, 0.1, 1, 10))]
BASE = {"time.duration": "2min", "control.policy": "myopic", "output.detail": "summary", "link.design_points": 6}
BASE |= {"service.regions.count": 25, "service.users": 6, "control.min_rate_bps_hz": 0.05}
SCENARIO = orbitsim.load_scenario("starlink-beams", {"constellation.elements": orbitsim.read_elements("starlink")})
TUNING_SEED = 100
SEEDS = range(1, 7)


def efficiencies(cases: list[dict[str, Any]], seed: int) -> np.ndarray:
    """EE and outage [case, 2]. A seed sets the hour and the users' places as well as the fading."""
    draw = {"seed": seed, "service.layout_seed": seed, "time.start": f"2026-05-20T{seed % 24:02d}:00"}
    runs = (orbitsim.run(SCENARIO, BASE | draw | case).summary for case in cases)
    return np.array([(run["ee_mbit_per_j"], run["outage_pct"]) for run in runs])


def row(condition: dict[str, Any]) -> str:
    best = []
    for scheme in SCHEMES:
        tried = [
            condition | setting | {"control.scheme": scheme} for setting in SETTINGS[: 2 if scheme == "tdma" else None]
        ]
        best.append(tried[efficiencies(tried, TUNING_SEED)[:, 0].argmax()])
    ee, outage = np.array([efficiencies(best, seed) for seed in SEEDS]).T
    cells = [
        "{:.2f} ± {:.2f}".format(*mean_and_interval(own)) + (f" ({lost.mean():.0f}% out)" if lost.mean() >= 1 else "")
        for own, lost in zip(ee.tolist(), outage, strict=True)
    ]
    return " | ".join([*cells, "{:+.1f} ± {:.1f}%".format(*mean_and_interval((100 * (ee[1] / ee[0] - 1)).tolist()))])


def main() -> None:
    print("| radius | gain | phase error |", " | ".join(f"`{name}`" for name in SCHEMES), "| `rsma` over `sdma` |")
    print("|---" * 9 + "|")
    for radius_km, frequency_ghz, error_deg in itertools.product((50, 5, 1), (20, 2), (0, 30)):
        condition = {
            "service.radius_km": radius_km,
            "link.frequency_ghz": frequency_ghz,
            "link.phase_error_deg": error_deg,
        }
        print(
            f"| {radius_km} km | {20 * np.log10(20 / frequency_ghz):+.0f} dB | {error_deg}° | {row(condition)} |",
            flush=True,
        )
    print("\n| radius | gain | scheme | `rzf` under `optimised` |\n|---|---|---|---|")
    clean = {
        "link.fading": False,
        "link.phase_error_deg": 0,
        "service.users": 4,
        "service.regions.count": 6,
        "time.duration": "30s",
    }
    for radius_km, frequency_ghz, scheme in itertools.product((50, 5), (20, 2), SCHEMES[:2]):
        case = clean | {"service.radius_km": radius_km, "link.frequency_ghz": frequency_ghz, "control.scheme": scheme}
        pairs = [efficiencies([case, case | {"link.beamformer": "optimised"}], seed)[:, 0] for seed in SEEDS[:4]]
        gap = "{:.1f} ± {:.1f}%".format(*mean_and_interval([100 * (1 - rzf / best) for rzf, best in pairs]))
        print(f"| {radius_km} km | {20 * np.log10(20 / frequency_ghz):+.0f} dB | `{scheme}` | {gap} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    main()
