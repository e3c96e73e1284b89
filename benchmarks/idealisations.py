"""What each idealisation is worth, beside what docs/idealisations.md says of it. Arguments choose some by name."""

import sys
import warnings

import orbitsim
from orbitsim.report.idealisations import IDEALISATIONS, Trial

_KNOWN: dict[str, float] = {}


def figure_of(trial: Trial) -> float:
    if repr(trial) not in _KNOWN:
        run = orbitsim.run(trial.scenario, trial.settings | {"output.detail": "summary"})
        _KNOWN[repr(trial)] = run.summary[trial.figure]
    return _KNOWN[repr(trial)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", orbitsim.OrbitsimWarning)
    for one in IDEALISATIONS:
        if one.name in sys.argv or not sys.argv[1:]:
            found = f"{figure_of(one.trial):.4g}, {figure_of(one.trial.given(one.remedy)):.4g}"
            stated = "{:.4g}, {:.4g}".format(*one.measured)
            print(f"| {one.name}: `{one.trial.figure}` with it, and without | {found} | | | {stated} |", flush=True)
