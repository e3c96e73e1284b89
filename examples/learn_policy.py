"""Learn a power policy for the paper's stressed case with NumPy alone, by the cross-entropy method.

The policy is linear in the tightest member's margin over the level that it needs to see its eclipse out, and in the
channel. The reward is EE, less a penalty for each slot that a battery begins near depletion.
"""

import sys

import numpy as np

import orbitsim

ROUNDS = int(sys.argv[1]) if sys.argv[1:] else 14
TRIALS = 24
KEPT = 6
FRESH_SEEDS = range(1001, 1001 + max(2, 10 * ROUNDS // 7))
RESERVE_WH = 22.0


def reward(members: orbitsim.Members, outcome: orbitsim.Outcome) -> float:
    return outcome.utility[0] - 0.5 * (members.battery_wh.min() <= RESERVE_WH)


def play(weights: np.ndarray, seed: int) -> float:
    observation, _ = env.reset(seed=seed)
    total = 0.0
    over = False
    while not over:
        snr = observation[5:9].mean()
        margin = observation[9:].reshape(3, 6)[:, 2].min()
        action = weights @ [1.0, 5 * snr - 1, min(1.0, 20 * margin) - 1]
        observation, gain, _, over, _ = env.step([action])
        total += gain
    return total


env = orbitsim.make_env("paper-stressed", reward=reward, max_power_w=10)
random = np.random.default_rng(0)
mean = np.zeros(3)
spread = np.full(3, 0.4)
for seed in range(1, ROUNDS + 1):
    trials = random.normal(mean, spread, (TRIALS, 3))
    best = trials[np.argsort([-play(weights, seed) for weights in trials])[:KEPT]]
    mean = best.mean(axis=0)
    spread = best.std(axis=0) + 0.02

results: dict[str, list[tuple[float, float]]] = {"bound": [], "lyapunov": [], "lookahead": [], "learnt": []}
for seed in FRESH_SEEDS:
    play(mean, seed)
    runs = {
        name: orbitsim.run("paper-stressed", {"seed": seed, "control.policy": name})
        for name in ("lyapunov", "lookahead")
    }
    for name, run in (runs | {"learnt": env.unwrapped.result()}).items():
        results[name].append((run.summary["ee_mbit_per_j"], run.summary["near_depletion_pct"]))
    results["bound"].append(
        (orbitsim.bound("paper-stressed", {"seed": seed}, reserve_wh=RESERVE_WH)["bound_ee_mbit_per_j"], 0.0)
    )

print(f"Means over {len(FRESH_SEEDS)} fresh seeds. The bound holds {RESERVE_WH:g} Wh in reserve.")
for name, rows in results.items():
    efficiency, near = np.mean(rows, axis=0)
    print(f"{name:10} {efficiency:.3f} Mbit/J, near depletion in {near:.1f}% of slots")
