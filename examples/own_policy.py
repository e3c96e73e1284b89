"""A battery policy of your own: spend freely above 24 Wh, and only what the rate floors need below it."""

import numpy as np

import orbitsim


def threshold(members: orbitsim.Members) -> orbitsim.Decision:
    return orbitsim.Decision(pace_w=np.where(members.battery_wh > 24, np.inf, 0.0))


orbitsim.register_policy("threshold", threshold)

policies = {"control.policy": ["myopic", "lyapunov", "lookahead", "threshold"]}
for row in orbitsim.sweep("paper-stressed", policies, seeds=5).means:
    print(
        f"{row['control.policy']:10} {row['ee_mbit_per_j_mean']:.3f} Mbit/J, lowest {row['min_battery_wh_mean']:.1f} Wh"
    )
