"""A sweep on two workers beside one, and the paper's experiments."""

from benchmarks.measure import orbitsim_command, show

SWEEP = "sweep starlink --vary control.v=5,20 --vary control.policy=lyapunov,myopic --seeds 5 --workers {}"


def main() -> None:
    rounds = [[orbitsim_command(SWEEP.format(workers)) for workers in (1, 2)] for _ in range(2)]
    one, two = map(min, zip(*rounds, strict=True))
    show("a sweep of 20 `starlink` days, 2 workers", two, f"1 worker, {one}", one.seconds / two.seconds, "≥ 1.7")
    exact = orbitsim_command("paper --solver exact", 2)
    own = orbitsim_command("paper")
    show("`paper --solver exact`", exact, f"`paper`, {own}", own.seconds / exact.seconds, "< 30 s; < 5 min")


if __name__ == "__main__":
    main()
