"""`routes` beside Hypatia's satgenpy, and what a network adds to a run and how that grows. Needs the `bench` extra."""

import csv
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

import orbitsim
from benchmarks.measure import ROOT, best_of, orbitsim_command, show
from orbitsim.stages.carry import CarryStage
from orbitsim.stages.route import RouteStage

CITIES = ROOT / "tests" / "data" / "hypatia" / "hypatia_cities_100.csv"
PLANES = 72
PER_PLANE = 22
RANGE_KM = 1089.7  # of a satellite 25° above the horizon
STEPS = 100
SLOTS_A_DAY = 2880
PLATFORM = {"capacity_wh": 2500, "floor_wh": 1000, "initial_wh": 2200, "solar_w": 3000, "bus_w": 900, "circuit_w": 300}
SCALAR = {"link": {"channel": "scalar", "interference": False}, "time.duration": "30min"}


def satgenpy_step_s(folder: Path) -> float:
    """One step of its default algorithm, which also writes its forwarding table. Reading the input is not timed."""
    import satgen
    from satgen.dynamic_state.generate_dynamic_state import generate_dynamic_state_at

    tles, lasers, basic, places, interfaces = (str(folder / name) for name in "abcde")
    with CITIES.open(encoding="utf-8") as file:
        Path(basic).write_text("".join(",".join(row) + "\n" for row in list(csv.reader(file))[1:]), "utf-8")
    satgen.extend_ground_stations(basic, places)
    satgen.generate_tles_from_scratch_manual(tles, "Starlink", PLANES, PER_PLANE, True, 53.0, 1e-7, 0.0, 15.19)
    satgen.generate_plus_grid_isls(lasers, PLANES, PER_PLANE, isl_shift=0)
    satellites = PLANES * PER_PLANE
    satgen.generate_simple_gsl_interfaces_info(interfaces, satellites, 100, 1, 1, 1, 1)
    shell = satgen.read_tles(tles)
    network = (
        shell["satellites"],
        satgen.read_ground_stations_extended(places),
        satgen.read_isls(lasers, satellites),
        satgen.read_gsl_interfaces_info(interfaces, satellites, 100),
    )
    rules = (1e3 * RANGE_KM, 5e6, "algorithm_free_one_only_over_isls")
    return best_of(1, lambda: generate_dynamic_state_at(str(folder), shell["epoch"], 0, *network, *rules, None, False))


def routes() -> None:
    scenario = {
        "time": {"duration": f"{STEPS}s", "slot_s": 1},
        "constellation": {
            "walker": {"planes": PLANES, "per_plane": PER_PLANE, "altitude_km": 509, "inclination_deg": 53}
        },
        "service": {"regions": str(CITIES), "min_elevation_deg": 0},
        "network": {"max_range_km": RANGE_KM},
    }
    with tempfile.TemporaryDirectory() as folder:
        ours = best_of(2, lambda: orbitsim.routes(scenario).to_csv(Path(folder, "routes.csv"), overwrite=True)) / STEPS
        theirs = satgenpy_step_s(Path(folder))
    work = "a step of `routes`, 1,584 satellites and 100 cities, to CSV"
    show(work, f"{1e3 * ours:.3g} ms", f"satgenpy, {theirs:.3g} s", theirs / ours, "≥ 1,000")


def network_s(overrides: dict[str, Any]) -> tuple[float, float]:
    """The time in the network's two stages during a run of `starlink-cities`: once, and then for each slot.

    Taking one whole run from another would leave mostly the noise of the radio's time.
    """
    spent: list[float] = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.thread_time()
            result = method(*arguments)
            spent.append(time.thread_time() - began)
            return result

        return call

    with ExitStack() as stack:
        for stage, name in ((RouteStage, "__init__"), (RouteStage, "run"), (CarryStage, "run"), (CarryStage, "record")):
            stack.enter_context(patch.object(stage, name, timed(getattr(stage, name))))
        run = orbitsim.run("starlink-cities", {"network": {}, "power": PLATFORM} | overrides)
    return sum(spent[:3]), sum(spent[3:]) / (run.summary["slots"] - 1)


def added_to_a_day() -> None:
    network_s({"time.duration": "2min"})  # compiles
    once_s, slot_s = network_s({"time.duration": "2h"})
    added_s = once_s + SLOTS_A_DAY * slot_s
    day = orbitsim_command("run starlink", 2)
    work = "what a network adds to `starlink-cities`, 2 hours scaled to a day"
    show(work, f"{added_s:.3g} s", f"`run starlink`, {day.seconds:.3g} s", added_s / day.seconds, "≤ 3")


def scaling() -> None:
    def slot_ms(planes: int, per_plane: int) -> float:
        shell = {"planes": planes, "per_plane": per_plane, "altitude_km": 550, "inclination_deg": 53}
        return 1e3 * network_s(SCALAR | {"constellation.walker": shell})[1]

    small_ms = min(slot_ms(40, 25) for _ in range(2))
    large_ms = slot_ms(100, 100)
    work = "a slot of the network, 10,000 satellites and 300 cities"
    show(work, f"{large_ms:.3g} ms", f"1,000 satellites, {small_ms:.3g} ms", large_ms / small_ms, "≤ 12")


if __name__ == "__main__":
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    routes()
    added_to_a_day()
    scaling()
