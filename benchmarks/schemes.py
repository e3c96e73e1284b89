"""The tables and the figure of docs/schemes.md. Name fair, idealisations, cities and figure to do only those."""

import sys
import warnings
from functools import cache
from typing import Any

import numpy as np

import orbitsim
from benchmarks.measure import ROOT
from orbitsim.studies.intervals import mean_and_interval

SCHEMES = ("tdma", "sdma", "rsma", "multilayer-rsma", "optimal-noma")
SEEDS = range(1, 7)
ONE_SLOT = {"time.duration": "30s", "output.detail": "summary", "link.design_points": 6, "control.min_rate_bps_hz": 0}
EQUAL_POWER = ONE_SLOT | {"control.utility": "max-min", "control.fixed_power_w": 6}
CONDITIONS: dict[str, dict[str, Any]] = {
    "50 km, weak": {"service.radius_km": 50, "link.frequency_ghz": 20},
    "50 km, strong": {"service.radius_km": 50},
    "5 km, weak": {"link.frequency_ghz": 20},
    "5 km, strong": {},
    "5 km, strong, 30° of phase error": {"link.phase_error_deg": 30},
    "5 km, strong, one satellite": {"service.cluster_size": 1},
}
IDEALISATIONS: dict[str, dict[str, Any]] = {
    "no scheduling": {"control.scheduling": False},
    "`rzf` beams": {"link.beamformer": "rzf"},
    "realised fading": {"link.knowledge": "realised"},
    "Shannon's rates": {"link.modem": "shannon"},
    "perfect removal": {"link.sic_residual": 0},
}
SWEEPS = {"control.fixed_power_w": [0.1, 0.6, 3, 18], "link.phase_error_deg": [0, 10, 30, 180]}


@cache
def scenario() -> orbitsim.Scenario:
    return orbitsim.load_scenario("starlink-rsma", {"constellation.elements": orbitsim.read_elements("starlink")})


def worst_mbps(case: dict[str, Any]) -> np.ndarray:
    """For each seed, which sets the hour and the users' places as well as the fading."""
    draws = ({"seed": seed, "service.layout_seed": seed, "time.start": f"2026-05-20T{seed:02d}:00"} for seed in SEEDS)
    return np.array([orbitsim.run(scenario(), EQUAL_POWER | draw | case).summary["mean_utility"] for draw in draws])


def mean(values: np.ndarray) -> str:
    return "{:.1f} ± {:.1f}".format(*mean_and_interval(values.tolist()))


def gain(rsma: np.ndarray, sdma: np.ndarray) -> str:
    """The mean of the gains seed by seed."""
    return "{:+.1f} ± {:.1f}%".format(*mean_and_interval((100 * (rsma / sdma - 1)).tolist()))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def fair() -> None:
    row("users within, link", *(f"`{name}`" for name in SCHEMES), "`rsma` over `sdma`")
    for label, condition in CONDITIONS.items():
        found = {name: worst_mbps(condition | {"control.scheme": name}) for name in SCHEMES}
        row(label, *map(mean, found.values()), gain(found["rsma"], found["sdma"]))


def idealisations() -> None:
    row("idealisation", "`sdma`", "`rsma`", "`rsma` over `sdma`")
    everything = {key: value for case in IDEALISATIONS.values() for key, value in case.items()}
    for label, case in (IDEALISATIONS | {"all five, which are the defaults": everything}).items():
        sdma, rsma = (worst_mbps(case | {"control.scheme": name}) for name in ("sdma", "rsma"))
        row(label, mean(sdma), mean(rsma), gain(rsma, sdma))


def cities() -> None:
    """The demand met in the first slot of `starlink-cities`, without interference."""
    row("link", "`tdma`", "`sdma`", "`rsma`")
    real = {"link.modem": "dvb-s2x", "link.knowledge": "estimate", "link.fading": True}
    turns = {"control.scheduling": True}
    for label, case in (("the defaults", {}), ("scheduled", turns), ("and DVB-S2X on an estimate", turns | real)):
        settings = {"time.duration": "30s", "link.interference": False} | case
        runs = (orbitsim.run("starlink-cities", settings | {"control.scheme": name}) for name in SCHEMES[:3])
        row(label, *(f"{run.summary['demand_met_pct']:.1f}%" for run in runs))


def figure() -> None:
    """The guide's four sweeps, side by side."""
    from matplotlib.figure import Figure

    picture = Figure((9, 6.4), layout="constrained")
    utilities = {"sum-rate": "Ergodic sum rate (Mbit/s)", "max-min": "Worst user's ergodic rate (Mbit/s)"}
    for axes, (utility, label) in zip(picture.subplots(2, 2, sharey="row"), utilities.items(), strict=True):
        settings = EQUAL_POWER | {"control.utility": utility, "link.modem": "shannon", "service.regions.count": 4}
        for plot, (key, values) in zip(axes, SWEEPS.items(), strict=True):
            vary = {key: values, "control.scheme": SCHEMES[:3]}
            found = orbitsim.sweep(scenario(), vary, seeds=3, overrides=settings, workers=1)["mean_utility"]
            means, intervals = np.array([mean_and_interval(seeds) for seeds in found.reshape(-1, 3).tolist()]).T
            print(utility, key, means.reshape(-1, 3).round(1).tolist(), flush=True)
            places = values if key == "control.fixed_power_w" else range(len(values))
            for k, (name, colour) in enumerate(zip(SCHEMES, ("#009E73", "#0072B2", "#D55E00"), strict=False)):
                plot.errorbar(places, means[k::3], intervals[k::3], marker="os^"[k], color=colour, label=name)
            plot.set(xscale="log" if places is values else "linear", ylim=(0, None))
            plot.set_xticks(places, map(str, values))
            plot.minorticks_off()
            plot.set_xlabel("Radiated power (W)" if places is values else "Phase error (degrees), at 6 W")
            plot.grid(alpha=0.3)
        axes[0].set_ylabel(label)
    picture.axes[0].legend()
    picture.savefig(ROOT / "docs" / "schemes.png", dpi=100)


if __name__ == "__main__":
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    for part in (fair, idealisations, cities, figure):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
