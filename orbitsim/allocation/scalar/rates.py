"""Exact one-layer RSMA rates from powers."""

import math

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import kernel

LN2 = math.log(2.0)


@kernel
def rsma_rates(noise_w: Floats, floor: Floats, common_w: float, private_w: Floats, out: Floats) -> float:
    """Write each user's rate, and return the common rate left after the floors (negative if short).

    With Q = Σ p_j and n_j = σ²/h_j, the paper's rates in bit/s/Hz are

        common     log2(1 + p_c / (Q + max n_j))
        private    log2(1 + p_j / (Q − p_j + n_j))

    The common rate first makes up what private streams leave unmet; any rest is split equally.

    Args:
        noise_w: [user] n_j, the noise over the user's gain.
        floor: [user] the least rate of each.
        common_w: p_c.
        private_w: [user] p_j.
        out: [user] gets the rates.
    """
    users = len(noise_w)
    total = 0.0
    weakest = 0.0
    for user in range(users):
        out[user] = total  # the power of the users before; subtracting from the sum would lose digits
        total += private_w[user]
        weakest = max(weakest, noise_w[user])
    spare = math.log1p(common_w / (total + weakest)) / LN2
    after = 0.0
    for user in range(users - 1, -1, -1):
        power = private_w[user]
        rate = math.log1p(power / (out[user] + after + noise_w[user])) / LN2 if power > 0 else 0.0
        after += power
        out[user] = max(rate, floor[user])
        spare -= out[user] - rate
    for user in range(users):
        out[user] += spare / users
    return spare
