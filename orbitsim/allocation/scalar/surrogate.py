"""What the paper's algorithm needs on either channel: a concave surrogate of the rate, and a conic solver.

By the Lagrangian-dual and quadratic transforms of Shen and Yu's fractional programming, for any γ and y

    ln(1 + S/I) ≥ ln(1 + γ) − γ + (1 + γ)·(2y·√S − y²·(S + I))

where S is the signal's power, and I that of the noise and interference.
"""

import warnings

import cvxpy as cp
import numpy as np

from orbitsim.allocation.scalar.rates import LN2
from orbitsim.base.arrays import Floats

NOISE = 1e-7  # a fall in the objective under this, relative, is the conic solver's rounding
_CLARABEL = {"tol_feas": 1e-10, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10}


def auxiliaries(signal: Floats, interference: Floats) -> tuple[Floats, Floats]:
    """γ and y at which the surrogate touches the rate."""
    return signal / interference, np.sqrt(signal) / (signal + interference)


def coefficients(gamma: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """The surrogate is constant + root·√S − linear·(S + I)."""
    return (np.log1p(gamma) - gamma) / LN2, 2 * (1 + gamma) * y / LN2, (1 + gamma) * y**2 / LN2


def solve_conic(problem: cp.Problem) -> bool:
    """False if the solver fails. An answer that it calls inaccurate passes, since the caller rechecks it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            problem.solve(solver=cp.CLARABEL, warm_start=False, enforce_dpp=True, **_CLARABEL)
    except cp.SolverError:
        return False
    return True
