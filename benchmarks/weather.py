"""What rain adds to `starlink-cities`, and what the rules of a real system add to `starlink`."""

from benchmarks.measure import orbitsim_command, show

_CITIES = "run starlink-cities --set time.duration=4h"
_RULES = "--set service.gso_avoidance_deg=10"


def main() -> None:
    rainy = f"{_CITIES} --set link.weather=true"
    for line in (rainy, _CITIES, f"run starlink {_RULES}"):
        orbitsim_command(f"{line} --set time.duration=2min")  # fills the caches of code and of the sites' statistics
    dry = orbitsim_command(_CITIES, 2)
    wet = orbitsim_command(rainy, 2)
    show("4 h of `starlink-cities` with `link.weather`", wet, f"without it, {dry}", wet.seconds / dry.seconds, "≤ 1.1")
    plain = orbitsim_command("run starlink", 2)
    avoiding = orbitsim_command(f"run starlink {_RULES}", 2)
    show(
        "`run starlink` with `gso_avoidance_deg`",
        avoiding,
        f"without it, {plain}",
        avoiding.seconds / plain.seconds,
        "none",
    )


if __name__ == "__main__":
    main()
