"""A multiple-access scheme of your own: one common stream at 4 W, its rate split equally."""

import numpy as np

import orbitsim


def common_only(problems: orbitsim.SlotProblems) -> orbitsim.Allocation:
    present = np.isfinite(problems.gain)  # regions with fewer users are padded with NaN
    power_w = np.minimum(4.0, problems.power_cap_w)
    common_rate = np.log2(1 + power_w * np.nanmin(problems.gain, axis=1) / problems.noise_w)
    rate = present * (common_rate / present.sum(axis=1))[:, None]

    answer = orbitsim.Allocation.empty(problems)
    answer.feasible[:] = (rate >= present * problems.min_rate_bps_hz).all(axis=1)
    answer.common_w[:] = power_w
    answer.rate_bps_hz[:] = rate
    return answer


orbitsim.register_scheme("common-only", common_only)

for scheme in ("rsma", "common-only"):
    summary = orbitsim.run("oneweb", {"control.scheme": scheme, "time.duration": "30min"}).summary
    print(f"{scheme:12} {summary['ee_mbit_per_j']:.3f} Mbit/J, {summary['outage_pct']:.1f}% outage")
