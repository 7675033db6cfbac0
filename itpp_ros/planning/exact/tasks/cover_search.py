"""The kernel of the reduced-cost filter: a depth-first search over exact covers, which can pause."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.search.instance import Ints, Longs
from itpp_ros.planning.search.kernel import inner, kernel

NO_ROW = -1
COUNT, BUDGET, BRANCH_ROW, TRIED = range(4)  # columns of `levels`


class Stack(NamedTuple):
    """For each depth, the tours that still fit and what is left of their costs. TRIED indexes the chosen one."""

    tours: Ints
    costs: Longs
    levels: Longs
    met_at: Ints  # for each row, the depth whose chosen tour meets it


@kernel
def search_covers(rows: Ints, stack: Stack, passed: NDArray[np.bool_], depth: int, most_effort: int) -> tuple[int, int]:
    """Gives the depth to go on from, -1 at the end, and the effort used."""
    tours, _, levels, met_at = stack
    heads, links = np.empty(len(met_at), np.int32), np.empty(rows.size, np.int32)
    bottom, effort = len(levels) - 1, 0
    while depth >= 0 and effort < most_effort:
        if depth == bottom:
            if met_at.max() < bottom:
                for above in range(bottom):
                    passed[tours[above, levels[above, TRIED]]] = True
            depth -= 1
            continue
        if levels[depth, BRANCH_ROW] == NO_ROW:
            effort += levels[depth, COUNT] * 2 + len(met_at) // 4
            if _has_no_news(stack, passed, depth) or not _reprice(rows, stack, depth, heads, links):
                depth -= 1
                continue
        effort += levels[depth, COUNT] // 2 + len(met_at) // 8 + 1
        depth += 1 if _descend(rows, stack, depth) else -1
    return depth, effort


@inner
def _has_no_news(stack: Stack, passed: NDArray[np.bool_], depth: int) -> bool:
    """Whether all tours that are chosen or still fit have passed already."""
    no_news, i = True, 0
    for above in range(depth):
        no_news &= passed[stack.tours[above, stack.levels[above, TRIED]]]
    while no_news and i < stack.levels[depth, COUNT]:
        no_news = passed[stack.tours[depth, i]]
        i += 1
    return no_news


@inner
def _reprice(rows: Ints, stack: Stack, depth: int, heads: Ints, links: Ints) -> bool:
    """Each open row costs at least its cheapest tour, so take that off its tours and the budget.

    Also choose the row with the fewest tours to branch on. False if the budget does not last.
    """
    tours, costs, levels, met_at = stack
    width = rows.shape[1]
    for row in range(len(heads)):
        heads[row] = -1
    for i in range(levels[depth, COUNT]):
        for k in range(width):
            row = rows[tours[depth, i], k]
            if row == NO_ROW:
                break
            links[i * width + k], heads[row] = heads[row], i * width + k
    fewest = len(rows) + 1
    for row in range(len(heads)):
        if met_at[row] < depth:
            continue
        least, count, link = levels[depth, BUDGET] + 1, 0, heads[row]
        while link >= 0:
            least = min(least, costs[depth, link // width])
            count += costs[depth, link // width] <= levels[depth, BUDGET]
            link = links[link]
        if least > levels[depth, BUDGET]:
            return False
        levels[depth, BUDGET] -= least
        link = heads[row] if least else -1
        while link >= 0:
            costs[depth, link // width] -= least
            link = links[link]
        if count < fewest:
            fewest, levels[depth, BRANCH_ROW] = count, row
    return True


@inner
def _descend(rows: Ints, stack: Stack, depth: int) -> bool:
    """Choose the next tour for the branch row, and list what fits with it. False if there is none left."""
    tours, costs, levels, met_at = stack
    for row in range(len(met_at)):
        if met_at[row] >= depth:
            met_at[row] = len(levels) - 1
    for chosen in range(levels[depth, TRIED] + 1, levels[depth, COUNT]):
        budget, meets = levels[depth, BUDGET] - costs[depth, chosen], False
        for k in range(rows.shape[1]):
            meets |= rows[tours[depth, chosen], k] == levels[depth, BRANCH_ROW]
        if not meets or budget < 0:
            continue
        for k in range(rows.shape[1]):
            if rows[tours[depth, chosen], k] != NO_ROW:
                met_at[rows[tours[depth, chosen], k]] = depth
        count = 0
        for i in range(levels[depth, COUNT]):
            fits = costs[depth, i] <= budget
            for k in range(rows.shape[1] if fits else 0):
                row = rows[tours[depth, i], k]
                fits &= row == NO_ROW or met_at[row] != depth
            if fits:
                tours[depth + 1, count], costs[depth + 1, count] = tours[depth, i], costs[depth, i]
                count += 1
        levels[depth, TRIED], levels[depth + 1, TRIED], levels[depth + 1, BRANCH_ROW] = chosen, -1, NO_ROW
        levels[depth + 1, COUNT], levels[depth + 1, BUDGET] = count, budget
        return True
    return False
