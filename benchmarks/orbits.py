"""What decay adds to an eclipse study, and the check against Skyfield to a run."""

import orbitsim
from benchmarks.measure import best_of, orbitsim_command, show
from orbitsim.plan.settle import make_plan
from orbitsim.recording.orbit_contents import orbit_contents


def decay_cost() -> None:
    """Whole processes. The first orbit lasts the five years, and the second re-enters in the last of them."""
    for altitude_km in (700, 520):
        line = (
            "eclipses starlink-walker --duration 5y --start 2027-01-01 "
            f"--set constellation.orbits=[{{altitude_km={altitude_km},ltan='10:30'}}] --propagation"
        )
        decaying = orbitsim_command(f"{line} decay", 2)
        held = orbitsim_command(f"{line} station-kept", 2)
        work = f"`eclipses`, one satellite decaying from {altitude_km} km for 5 years"
        show(work, decaying, f"station-kept, {held}", decaying.seconds / held.seconds, "≤ 3")


def check_cost() -> None:
    plan = make_plan(orbitsim.load_scenario("starlink"))
    check_s = best_of(3, lambda: orbit_contents(plan))
    day = orbitsim_command("run starlink")
    show(
        "its check against Skyfield",
        f"{1e3 * check_s:.0f} ms",
        f"`run starlink`, {day}",
        check_s / day.seconds,
        "< 0.02",
    )


def main() -> None:
    decay_cost()
    check_cost()


if __name__ == "__main__":
    main()
