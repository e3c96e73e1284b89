"""The exact solver beside SLSQP and the cold alternating method, on the paper's stressed slots."""

import resource

import numpy as np

import orbitsim
from benchmarks.measure import best_of, show
from orbitsim.allocation.scalar.problem import objective, take
from orbitsim.allocation.schemes import BASELINES, rsma_solver
from orbitsim.studies.cross_validation import stressed_instances

BATCH = 120_000


def main() -> None:
    problems = stressed_instances(orbitsim.run("paper-stressed"))
    exact = rsma_solver("exact")
    count = len(problems.v)
    many = take(problems, np.arange(BATCH) % count)
    many.gain[:] *= np.random.default_rng(0).uniform(0.9, 1.1, many.gain.shape)  # or branches become predictable
    each = best_of(5, lambda: exact(many)) / BATCH
    ours = f"{each * 1e6:.2f} µs, {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB"
    for name, target in (("slsqp", "≥ 2,000"), ("alternating", "≥ 15,000")):
        peer = rsma_solver(name, 1e-7, 100)
        np.testing.assert_allclose(objective(problems, peer(problems)), objective(problems, exact(problems)), 1e-6)
        theirs = best_of(3, lambda peer=peer: peer(problems)) / count
        show("exact solver, a 4-user slot", ours, f"cold `{name}`, {theirs * 1e3:.1f} ms", theirs / each, target)
    for name, scheme in BASELINES.items():
        own = best_of(2, lambda scheme=scheme: scheme(many)) / BATCH
        show(f"`{name}`, a 4-user slot", f"{own * 1e6:.1f} µs", "the exact solver", own / each, "")


if __name__ == "__main__":
    main()
