"""The compiled stream solver beside one SLSQP start with analytic gradients, on the reference problems."""

import json
from functools import partial

import numpy as np

from benchmarks.measure import ROOT, best_of, show
from orbitsim.allocation.streams.problem import StreamProblems, take
from orbitsim.allocation.streams.reference.iterative import instance_of
from orbitsim.allocation.streams.reference.slsqp import one_start
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.api.slot_records import as_stream_batch, read_problems

DATA = ROOT / "tests" / "data"
BATCH = 3_000


def compare(label: str, problems: StreamProblems, target: str) -> None:
    random = np.random.default_rng(0)
    count = len(problems.v)
    many = take(problems, np.arange(BATCH) % count)
    many.gain[:] *= random.uniform(0.9, 1.1, many.gain.shape)  # or branches become predictable
    each = best_of(3, lambda: solve_streams(many)) / BATCH
    starts = []
    for row, best_w in enumerate(solve_streams(problems).power_w):
        if best_w.any():  # SLSQP is told the best scale, and its set-up is not timed
            instance = instance_of(take(problems, np.array([row])))
            start_w = instance.within_caps(random.dirichlet(np.ones(len(instance.streams))) * best_w.sum())
            starts.append(partial(one_start, instance, start_w, instance.size(best_w[instance.streams]), best_w.sum()))
    theirs = best_of(3, lambda: [start() for start in starts]) / len(starts)
    peer = f"one SLSQP start, {theirs * 1e3:.1f} ms"
    show(f"stream solver, {label}", f"{each * 1e6:.0f} µs", peer, theirs / each, target)


def main() -> None:
    records = read_problems(DATA / "streams.jsonl")
    kinds = [json.loads(line)["kind"] for line in (DATA / "streams.best.jsonl").read_text().splitlines()]
    small = [one for one, kind in zip(records, kinds, strict=True) if kind == "rsma" and len(one.gain) == 4]
    compare("a 4-user RSMA slot", as_stream_batch(small), "≥ 50")
    compare("all reference slots", as_stream_batch(records), "")


if __name__ == "__main__":
    main()
