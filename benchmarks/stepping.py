"""The Gymnasium environment on the paper's stressed case, beside `run`."""

import numpy as np

import orbitsim
from benchmarks.measure import best_of, show

SLOTS = 96


def main() -> None:
    env = orbitsim.make_env("paper-stressed")
    action = np.array([-0.6], np.float32)

    def episode() -> None:
        env.reset(seed=1)
        for _ in range(SLOTS):
            env.step(action)

    whole = best_of(30, episode)
    reset = best_of(30, lambda: env.reset(seed=1))
    run = best_of(30, lambda: orbitsim.run("paper-stressed"))
    rate = f"{SLOTS / (whole - reset):,.0f} steps a second"
    show("an episode of `paper-stressed`", rate, f"`run`, {1e3 * run:.1f} ms", whole / run, "≥ 3,000 steps a second")
    show("its reset", f"{1e3 * reset:.2f} ms", "`run`", reset / run, "< 10 ms")


if __name__ == "__main__":
    main()
