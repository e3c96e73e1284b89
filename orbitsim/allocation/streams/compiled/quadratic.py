"""Small dense quadratic programs, by the dual method of Goldfarb and Idnani.

maximise  slope·z − ½ zᵀ·curvature·z   subject to  normal[c]·z + slack[c] ≥ 0

The method starts with no constraint and takes in broken ones in turn, so rows may be added while it runs. It is written
out here because it must run inside a kernel, in about a microsecond.
"""

import math

from orbitsim.allocation.streams.compiled.scratch import CONSTRAINTS, WIDTH, floats, ints
from orbitsim.allocation.streams.compiled.vectors import add_scaled, clear, dot, set_scaled
from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.kernel import subroutine

VIOLATED = -1e-12


class QuadraticProgram:
    slope: Floats = floats(WIDTH)
    step: Floats = floats(WIDTH)  # z
    active: Ints = ints(WIDTH)  # the constraints that hold z back
    multiplier: Floats = floats(WIDTH)  # of each active constraint
    along: Floats = floats(WIDTH)  # a normal in the basis
    change: Floats = floats(WIDTH)  # of the multipliers
    direction: Floats = floats(WIDTH)  # of z
    curvature: Floats = floats(WIDTH, WIDTH)  # its upper half; overwritten by the triangle of the active normals
    basis: Floats = floats(WIDTH, WIDTH)  # rows orthonormal under the curvature; the last keep active constraints
    slack: Floats = floats(CONSTRAINTS)
    normal: Floats = floats(CONSTRAINTS, WIDTH)


@subroutine
def begin(qp: QuadraticProgram, size: int, least: float) -> bool:
    """Find the unconstrained step, with the curvature raised to at least `least` as Gill and Murray do.

    Return whether it had to be raised.
    """
    upper = qp.curvature
    basis = qp.basis
    largest = least
    raised = False
    clear(qp.step, size)
    for j in range(size):
        clear(basis[j], size)
        basis[j, j] = 1.0
        largest = max(largest, abs(upper[j, j]))
    for j in range(size):
        column = 0.0
        for i in range(j + 1, size):
            column = max(column, abs(upper[j, i]))
        pivot = max(abs(upper[j, j]), least, column * column / largest)
        inverse = 1.0 / pivot
        raised = raised or pivot != upper[j, j]
        for i in range(j + 1, size):
            factor = -inverse * upper[j, i]
            add_scaled(upper[i], factor, upper[j], size)
            add_scaled(basis[i], factor, basis[j], size)
        set_scaled(basis[j], math.sqrt(inverse), basis[j], size)
        add_scaled(qp.step, dot(basis[j], qp.slope, size), basis[j], size)
    return raised


@subroutine
def slack_at_step(qp: QuadraticProgram, size: int, constraint: int) -> float:
    return qp.slack[constraint] + dot(qp.normal[constraint], qp.step, size)


@subroutine
def enforce(qp: QuadraticProgram, size: int, count: int, constraint: int, slack: float) -> int:
    """Make a broken constraint active. Return the new count of active ones, or −1 if they contradict each other."""
    triangle = qp.curvature
    basis = qp.basis
    along = qp.along
    change = qp.change
    multiplier = 0.0
    while True:
        free = whole = 0.0
        for i in range(size):
            entry = dot(basis[i], qp.normal[constraint], size)
            along[i] = entry
            whole += entry * entry
            free += entry * entry if i >= count else 0.0
        full = -slack / free if free > 1e-20 * whole else math.inf
        length = full
        leaving = -1
        for i in range(count - 1, -1, -1):
            entry = along[i]
            for k in range(i + 1, count):
                entry -= triangle[i, k] * change[k]
            change[i] = entry / triangle[i, i]
            if change[i] > 0 and qp.multiplier[i] < length * change[i]:
                length = qp.multiplier[i] / change[i]
                leaving = i
        if not length < math.inf:
            return -1
        for i in range(count):
            qp.multiplier[i] = max(0.0, qp.multiplier[i] - length * change[i])
        multiplier += length
        if full < math.inf:
            clear(qp.direction, size)
            for i in range(count, size):
                add_scaled(qp.direction, along[i], basis[i], size)
            add_scaled(qp.step, length, qp.direction, size)
            slack += length * free
        if leaving < 0:
            break
        count = _release(qp, size, count, leaving)
    norm = math.copysign(math.sqrt(free), along[count])  # a reflection leaves one basis row along the new normal
    along[count] += norm
    scale = 1.0 / (norm * along[count])
    add_scaled(qp.direction, norm, basis[count], size)
    for i in range(count, size):
        add_scaled(basis[i], -scale * along[i], qp.direction, size)
    for i in range(count):
        triangle[i, count] = along[i]
    triangle[count, count] = -norm
    qp.active[count] = constraint
    qp.multiplier[count] = multiplier
    return count + 1


@subroutine
def _release(qp: QuadraticProgram, size: int, count: int, leaving: int) -> int:
    triangle = qp.curvature
    basis = qp.basis
    for k in range(leaving, count - 1):
        qp.active[k] = qp.active[k + 1]
        qp.multiplier[k] = qp.multiplier[k + 1]
        for i in range(k + 2):
            triangle[i, k] = triangle[i, k + 1]
    for k in range(leaving, count - 1):
        inverse = 1.0 / math.sqrt(triangle[k, k] ** 2 + triangle[k + 1, k] ** 2)
        cos = triangle[k, k] * inverse
        sin = triangle[k + 1, k] * inverse
        for j in range(k, count - 1):
            upper = triangle[k, j]
            under = triangle[k + 1, j]
            triangle[k, j] = cos * upper + sin * under
            triangle[k + 1, j] = cos * under - sin * upper
        for j in range(size):
            upper = basis[k, j]
            under = basis[k + 1, j]
            basis[k, j] = cos * upper + sin * under
            basis[k + 1, j] = cos * under - sin * upper
    return count - 1
