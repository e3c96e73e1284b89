"""The search among the peaks of one set of streams: climbs from a few starts, and from the best moves off each peak."""

import math

from orbitsim.allocation.streams.compiled.goal import StreamGoal, cap_usage
from orbitsim.allocation.streams.compiled.scratch import WIDTH, floats, ints, record
from orbitsim.allocation.streams.compiled.tree import ROUNDING
from orbitsim.allocation.streams.compiled.vectors import set_scaled
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN
from orbitsim.allocation.streams.sqp.ascent import REJECTED, ascend
from orbitsim.allocation.streams.sqp.grid_starts import rank_grid, suits_grid
from orbitsim.allocation.streams.sqp.moves import Moves, crosstalk, rank_moves
from orbitsim.allocation.streams.sqp.rate_grid import RateGrid
from orbitsim.allocation.streams.sqp.starts import (
    EVEN,
    balance_rates,
    meet_needs,
    set_pattern,
    usual_total,
    water_fill,
)
from orbitsim.allocation.streams.sqp.work import SqpWork, evaluate
from orbitsim.base.arrays import Floats
from orbitsim.base.kernel import subroutine

_FEW_NODES = 5
_SOME_NODES = 13
_MANY_NODES = 26
_LAST, _FIRST, _AT_CAPS = range(-3, 0)  # the starts that come before the patterns
_EXTRA_PATTERNS = 4  # more patterns, for a row that seems infeasible
_SAME = 1e-6  # peaks closer than this part of the objective are one
_NEAR_BEST = 0.07  # a peak this far under the best may still have a higher one beside it
_APART = 0.5  # streams with less crosstalk are taken to have one peak


class PeakSearch:
    best_w: Floats = floats(WIDTH)  # [node] the highest peak so far
    best: float = floats()  # its value, or −inf
    size: float = floats()  # of the objective's terms there
    last_w: Floats = floats(WIDTH)  # [node] the powers of the slot before
    seen: Floats = floats(WIDTH)  # the values of the peaks that have been found
    peaks: int = ints()
    patterns: int = ints()  # to start from
    tries: int = ints()  # moves off each peak
    grid: RateGrid = record(RateGrid)
    moves: Moves = record(Moves)
    work: SqpWork = record(SqpWork)


@subroutine
def search(state: PeakSearch, goal: StreamGoal) -> None:
    """Try to beat `best`, the value at `best_w`, and leave the highest peak in their place."""
    work = state.work
    nodes = goal.nodes
    free = goal.total_w == 0
    private = goal.shared == 0
    negative_price = False
    settled = False
    for node in range(nodes):
        private &= work.tree.parent[node] < 0
        negative_price |= free and work.costs.price[node] < 0
    if private:  # a linear system settles feasibility, and some aims too
        if not meet_needs(work, goal, 0.0) <= 1 + 1e-12:
            return
        settled = free and (goal.weight == 0 or (goal.utility >= MAX_MIN and goal.highest == 0))
    balancing = private and free and not settled and goal.utility >= MAX_MIN
    water_filling = private and free and not settled and goal.utility < MAX_MIN
    if (settled or (balancing and balance_rates(work, goal))) and not negative_price:
        point = evaluate(work, goal, work.power_w, -1.0)
        if point.short <= ROUNDING:
            _keep_if_best(state, nodes, point.value, point.size)
            return
    _set_effort(state, goal, nodes == 1 or balancing)
    state.peaks = 0
    state.size = 0.0
    total_w = 0.0
    start = _FIRST
    warm = goal.utility == DEMAND and goal.shared > 0 and free and not negative_price and state.last_w[0] > 0
    start = _LAST if warm else start
    contained = state.best
    from_grid = 0
    if suits_grid(work, goal) and free and not negative_price and goal.highest > 0 and contained > -math.inf:
        level = evaluate(work, goal, state.best_w, -1.0).level
        from_grid = rank_grid(state.grid, work, goal, min(goal.highest, 3 * level)) if level > 0 else 0
    work.projects = from_grid > 0
    if from_grid:
        state.patterns = from_grid
        state.tries = 0
        start = 0
    extra_patterns = _EXTRA_PATTERNS if nodes <= _MANY_NODES else 1
    while start < state.patterns + (0 if state.best > -math.inf else extra_patterns):
        if from_grid:
            set_scaled(work.power_w, 1.0, state.grid.start_w[start], nodes)
        elif start == _LAST:
            set_scaled(work.power_w, 1.0 / max(1.0, cap_usage(goal, work.costs, state.last_w)), state.last_w, nodes)
        elif start == _FIRST and water_filling:
            set_pattern(work, goal, EVEN, 0.5 * goal.circuit_w / work.costs.draw[0])
        elif start == _FIRST and not private and state.best > -math.inf and _total(state.best_w, nodes) > 0:
            set_scaled(work.power_w, 1.0, state.best_w, nodes)
        elif start == _AT_CAPS:
            set_pattern(work, goal, EVEN, math.inf)
        elif start != _FIRST or not balancing:
            total_w = total_w if total_w > 0 else usual_total(work, goal)
            set_pattern(work, goal, EVEN if start == _FIRST else start, total_w)
        _explore(state, goal, water_filling and start != _AT_CAPS)
        if start == _LAST and state.best > contained + _SAME * state.size and nodes <= _FEW_NODES:
            return  # demand is solved for often and changes slowly, so the moves can follow its best peak
        if start == _FIRST and state.peaks and not negative_price:
            total_w = _total(state.best_w, nodes)
        start += 2 if start == _FIRST and not negative_price else 1


@subroutine
def _total(power_w: Floats, nodes: int) -> float:
    total_w = 0.0
    for node in range(nodes):
        total_w += power_w[node]
    return total_w


@subroutine
def _set_effort(state: PeakSearch, goal: StreamGoal, one_peak: bool) -> None:
    """More streams have more peaks, but each climb also costs more."""
    if one_peak:
        state.patterns = 0
        state.tries = 0
    elif goal.nodes <= _FEW_NODES:
        state.patterns = 1 if goal.utility >= MAX_MIN else 2
        state.tries = 2
    elif goal.nodes <= _SOME_NODES:
        state.patterns = 5
        state.tries = 6
    else:
        state.patterns = 1
        state.tries = 2 if goal.nodes <= _MANY_NODES else 0
    if goal.shared == 0:
        state.patterns = 0


@subroutine
def _review_effort(state: PeakSearch, goal: StreamGoal) -> None:
    """In the light of the first peak. Moves judge badly where a cap binds, so more patterns are tried there."""
    work = state.work
    if state.tries > 0 and crosstalk(work, goal) < _APART:
        state.patterns = 0
        state.tries = 0
    elif state.tries > 0 and goal.nodes <= _SOME_NODES and goal.utility < MAX_MIN:
        capped = cap_usage(goal, work.costs, work.peak_w) > 1 - 1e-9
        if capped and (goal.shared == 0 or goal.total_w > 0 or goal.utility != EE):
            state.patterns += 3


@subroutine
def _explore(state: PeakSearch, goal: StreamGoal, water_filling: bool) -> None:
    """Climb from the start in `power_w`. From each new peak, climb from its best moves until one leads higher."""
    work = state.work
    moves = state.moves
    nodes = goal.nodes
    set_scaled(work.peak_w, 1.0, state.best_w, nodes)
    to_beat = state.best - _NEAR_BEST * state.size if state.peaks else -math.inf
    move = 0
    moves.kept = 0
    while True:
        no_higher = water_filling and water_fill(work, goal) and to_beat > -math.inf and _no_higher(work, goal, to_beat)
        point = REJECTED if no_higher else ascend(work, goal, to_beat)
        _keep_if_best(state, nodes, point.value, point.size)
        if point.value > to_beat:
            if not _note_peak(state, point.value, point.size):
                return
            set_scaled(work.peak_w, 1.0, work.power_w, nodes)
            if state.peaks == 1:
                state.size = point.size
                _review_effort(state, goal)
            if goal.shared == 1 and nodes <= _FEW_NODES and work.peak_w[0] == 0 and state.patterns > 1:
                return  # the private streams' own search has been here, and the patterns bring in the shared one
            if state.tries > 0:
                rank_moves(moves, work, goal, state.tries)
            to_beat = point.value + _SAME * point.size
            move = 0
        if move == moves.kept:
            return
        set_scaled(work.power_w, 1.0, moves.start_w[move], nodes)
        move += 1


@subroutine
def _no_higher(work: SqpWork, goal: StreamGoal, to_beat: float) -> bool:
    """Whether powers that have nearly settled are at the known peak, or clearly too low."""
    near = True
    for node in range(goal.nodes):
        near &= abs(work.power_w[node] - work.peak_w[node]) <= 0.05 * work.peak_w[node]
    if near:
        return True
    point = evaluate(work, goal, work.power_w, -1.0)
    return point.value + 3e-3 * point.size < to_beat


@subroutine
def _keep_if_best(state: PeakSearch, nodes: int, value: float, size: float) -> None:
    if value > state.best:
        state.best = value
        state.size = size
        set_scaled(state.best_w, 1.0, state.work.power_w, nodes)


@subroutine
def _note_peak(state: PeakSearch, value: float, size: float) -> bool:
    """False if the peak was found before, or if there is no room for more."""
    for k in range(state.peaks):
        if abs(state.seen[k] - value) <= _SAME * size:
            return False
    if state.peaks == WIDTH:
        return False
    state.seen[state.peaks] = value
    state.peaks += 1
    return True
