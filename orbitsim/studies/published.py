"""The figures printed in the paper.

W. U. Khan and M. Adil, "Battery-Aware Rate-Splitting Multiple Access for Solar-Powered Cell-Free LEO
Satellite Networks", section IV.
"""

STRESSED: dict[str, dict[str, float]] = {
    "ba-rsma": {"ee_mbit_per_j": 1.631, "near_depletion_pct": 6.82, "min_battery_wh": 21.68},
    "myopic-rsma": {"ee_mbit_per_j": 1.659, "near_depletion_pct": 24.84, "min_battery_wh": 20.99},
    "reduced-rsma": {"ee_mbit_per_j": 1.437, "near_depletion_pct": 4.01},
    "noma": {"ee_mbit_per_j": 1.616, "near_depletion_pct": 6.82},
    "oma": {"ee_mbit_per_j": 1.579, "near_depletion_pct": 6.67},
}
V_SWEEP: dict[float, dict[str, float]] = {
    0.1: {"ee_mbit_per_j": 0.495, "min_battery_wh": 50.12, "mean_radiated_w": 0.41},
    10.0: {"ee_mbit_per_j": 1.643, "min_battery_wh": 48.17},
    100.0: {"ee_mbit_per_j": 1.659, "min_battery_wh": 47.69},
    1000.0: {"ee_mbit_per_j": 1.659, "min_battery_wh": 47.62, "mean_radiated_w": 5.01},
}
CROSS_VALIDATION = {
    "max_gap_to_slsqp": 2.8e-7,
    "max_residual": 9.3e-9,
    "median_iterations": 65,
    "max_iterations": 78,
}
