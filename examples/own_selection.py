"""A cluster rule of your own: the highest satellites among those that stay in view for two minutes."""

import numpy as np

import orbitsim


def high_and_lasting(candidates: orbitsim.Candidates) -> np.ndarray:
    return candidates.elevation_deg + 90 * (candidates.visible_s >= 120)


orbitsim.register_selection("high-and-lasting", high_and_lasting)

for rule in ("longest-visible", "strongest", "high-and-lasting"):
    summary = orbitsim.run("oneweb", {"service.selection": rule, "time.duration": "30min"}).summary
    print(f"{rule:17} {summary['ee_mbit_per_j']:.3f} Mbit/J, {summary['handovers']} handovers")
