"""The rates that given powers support."""

import math
from typing import Any

import numpy as np

from orbitsim.allocation.scalar.problem import TOLERANCE
from orbitsim.allocation.streams.compiled.scratch import scratch
from orbitsim.allocation.streams.compiled.tree import EVERY_LAYER, DecoderTree, build_tree, set_needs, split
from orbitsim.allocation.streams.problem import CROSSING_SETS, DEMAND, StreamProblems, heard_part, packed
from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.errors import InputError
from orbitsim.base.kernel import kernel


def supported_rates(problems: StreamProblems, power_w: Floats) -> tuple[Floats, Bools]:
    """Each user's rate in bit/s/Hz, [row, user], and whether each row meets its floors, for powers [row, stream].

    Stream s carries the least, over its decoders u, of log2(1 + g_us·p_s / (noise_u + Σ g_uk·p_k)). The sum is over
    the streams k that u has not yet decoded, and `sic_residual` of those that it has.

    Shared streams make up the floors first, and then serve the utility. Where they cannot, each user gets the same
    part of what it lacks.
    """
    rows, users, _ = problems.gain.shape
    rate = np.zeros((rows, users))
    meets = np.zeros(rows, bool)
    power_w = np.ascontiguousarray(power_w, float)
    if not _rate_rows(packed(problems), power_w, scratch(DecoderTree), rate, meets):
        raise InputError(CROSSING_SETS)
    return rate, meets


@kernel
def _rate_rows(problems: StreamProblems, power_w: Floats, space: Any, rate: Floats, meets: Bools) -> bool:
    tree = space[0]
    for row in range(len(meets)):
        gain = problems.gain[row]
        decoders = problems.decoders[row]
        nodes = build_tree(tree, decoders, EVERY_LAYER)
        if nodes < 0:
            return False
        set_needs(tree, problems, row)
        for node in range(nodes):
            stream = tree.stream[node]
            least = math.inf
            for user in range(len(gain)):
                if decoders[stream, user]:
                    heard_w = problems.noise_w[row, user]
                    for other in range(len(decoders)):
                        part = heard_part(decoders[other, user], stream, other, problems.sic_residual)
                        if part > 0:
                            heard_w += part * gain[user, other] * power_w[row, other]
                    least = min(least, gain[user, stream] * power_w[row, stream] / heard_w)
            tree.rate[node] = math.log1p(least)
        meets[row] = split(tree, nodes, problems.utility, rate[row]) <= TOLERANCE
        if problems.utility == DEMAND:  # the change of unit may have rounded up
            for user in range(len(gain)):
                if tree.leaf[user] >= 0:
                    rate[row, user] = min(rate[row, user], problems.demand_bps_hz[row, user])
    return True
