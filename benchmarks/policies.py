"""`priced` beside `lookahead` and a tuned `lyapunov`: python -m benchmarks.policies [CASE...]. Nothing is timed."""

import sys
import warnings
from typing import Any, NamedTuple

import orbitsim


class Comparison(NamedTuple):
    scenario: str
    overrides: dict[str, Any]
    v: tuple[float, ...]  # around the highest at which `lyapunov` holds the floor


_ONE_USER = {"time.slot_s": 60, "service.users": 1, "link.reuse": 1, "link.interference": False}
_THIN = {"time.duration": "12h", "time.slot_s": 60, "power.solar_w": 46, "power.initial_wh": 38}
_POLAR = {"constellation.elements": "iridium-next", "service.min_elevation_deg": 10, "service.cluster_size": 1}
CASES = {
    "cities": Comparison("starlink-cities", {}, (0.0027, 0.003)),
    "low": Comparison("starlink-cities", _ONE_USER | {"time.duration": "8h", "power.initial_wh": 20}, (0.008, 0.009)),
    "stressed": Comparison("starlink-stressed", {}, (1.5, 2.3)),
    "fixed": Comparison("fixed-cluster", {}, (5, 5.2, 5.4)),
    "paper": Comparison("paper-stressed", {}, (20, 30, 50)),
    # The design of `priced` was fixed before these two were tried.
    "walker": Comparison("starlink-walker", _THIN | {"control.utility": "max-min"}, (0.3, 1, 2, 3)),
    "iridium": Comparison("oneweb", _THIN | _POLAR | {"control.utility": "sum-rate"}, (0.1, 0.2, 0.4, 0.8)),
}


def _row(name: str, label: str, control: dict[str, Any]) -> str:
    case = CASES[name]
    run = orbitsim.run(case.scenario, case.overrides | control | {"output.detail": "summary"})
    summary = run.summary
    met = f"{summary['demand_met_pct']:.1f}" if "demand_met_pct" in summary else ""
    cells = name, label, f"{summary['mean_utility']:.7g}", met, f"{summary['floor_violations']:,}"
    return f"| {' | '.join(cells)} | {run['final_battery_wh'].mean():.1f} |"


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    print(
        "| case | policy | mean utility | demand met (%) | floor violations | charge left (Wh) |\n" + "|---" * 6 + "|"
    )
    for name in names or CASES:
        for policy in ("priced", "lookahead"):
            print(_row(name, policy, {"control.policy": policy}), flush=True)
        for v in CASES[name].v:
            print(_row(name, f"lyapunov, V = {v:g}", {"control.policy": "lyapunov", "control.v": v}), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
