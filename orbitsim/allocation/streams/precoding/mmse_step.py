"""The matrix of a weighted-MMSE step.

The WMMSE update (Shi, Razaviyayn, Luo and He, 2011) of a stream's precoder w can be written w + A⁻¹·∇/2, where ∇ is the
gradient of the Lagrangian, and

    A = the price of each member's power + Σ θ·(1/I − 1/(I + S))·R

The sum is over the links that hear the stream. θ is the weight of a link's rate, S its signal, I its noise and
interference, and R the covariance of its user's channel. At a high SINR that step hardly changes the stream's power, so
here the stream's own links count with θ·S/(I + S)² instead. That has the same fixed points.
"""

from orbitsim.allocation.streams.compiled.vectors import add_scaled, clear, set_scaled
from orbitsim.allocation.streams.precoding.lagrangian import FLOOR, PrecodingRow
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine

_LEAST_WEIGHT = 0.5  # of a link, so that no step ignores a user whose constraint is slack for now


@subroutine
def set_inverses(state: PrecodingRow, factors: Floats, inverse: Floats) -> None:
    """Each node's A⁻¹, at the variables last evaluated."""
    dims = factors.shape[2]
    counts = state.by_gain  # [user, node] the factor on that user's R
    for user in range(state.users):
        clear(counts[user], state.nodes)
    by_scale = 1e-12  # the derivative of the weighted rates by the logarithm of all powers
    for link in range(state.links):
        user = state.user[link]
        signal = state.gain[user, state.node[link]]
        total = state.noise[link] + signal
        weighted = max(state.link_weight[link], _LEAST_WEIGHT) * signal / (state.rate_unit * total)
        add_scaled(counts[user], weighted / state.noise[link], state.heard[link], state.nodes)
        counts[user, state.node[link]] += weighted / total
        if state.updated[FLOOR, user] > 0:  # the curvature of that penalty
            penalty = state.penalty * (state.floor_factor[user] - 1)
            counts[user, state.node[link]] += penalty * signal / (state.rate_unit * total) ** 2
        by_scale += weighted / state.noise[link]
    radiated = 1e-12
    for member in range(state.members):
        radiated += state.radiated[member]
    for node in range(state.nodes):
        matrix = inverse[node]
        for dim in range(dims):
            member = min(dim // (2 * state.users), state.members - 1)
            price = max(state.marginal[member], by_scale / radiated)  # at least the price that holds the total
            clear(matrix[dim], dims)
            for user in range(state.users):
                price += counts[user, node] * state.leakage[user, member]
                for factor in range(factors.shape[1]):
                    entry = counts[user, node] * factors[user, factor, dim]
                    if entry != 0:
                        add_scaled(matrix[dim], entry, factors[user, factor], dims)
            matrix[dim, dim] += price
        _invert(matrix)


@subroutine
def _invert(matrix: Floats) -> None:
    """In place, by Gauss-Jordan elimination. It is positive definite, so no pivot need be chosen."""
    size = len(matrix)
    for pivot in range(size):
        scale = 1.0 / matrix[pivot, pivot]
        set_scaled(matrix[pivot], scale, matrix[pivot], size)
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot]
                add_scaled(matrix[row], -factor, matrix[pivot], size)
                matrix[row, pivot] = -factor * scale
        matrix[pivot, pivot] = scale
