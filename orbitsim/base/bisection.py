"""Searching sorted values inside a kernel."""

from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import inlined


@inlined
def last_up_to(rising: Floats, limit: float, low: int, high: int) -> int:
    """The last index strictly between `low` and `high` whose value is at most `limit`; `low` if there is none."""
    while high - low > 1:
        middle = (low + high) // 2
        if rising[middle] <= limit:
            low = middle
        else:
            high = middle
    return low
