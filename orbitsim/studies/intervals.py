"""Means over seeds, with their confidence intervals."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev


def mean_and_interval(values: Sequence[float]) -> tuple[float, float]:
    """The mean, and the half-width of its 95% interval by Student's t. NaN where there are too few."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return values[0] if values else math.nan, math.nan
    return fmean(values), float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))
