"""The outlines of a picture's pixels, for Gazebo to fill and raise."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Outline = NDArray[np.float64]


def trace(ink: NDArray[np.bool_]) -> Iterator[Outline]:
    """Closed, in (column, row) from the picture's corner. They cut the pixels' corners, and so never touch."""
    for loop in _loops(np.pad(ink, 1)):
        points = np.array(loop)
        turns = points[(2 * points != np.roll(points, 1, axis=0) + np.roll(points, -1, axis=0)).any(axis=1)]
        yield (np.array([*turns, turns[0]]) - 1) / 2


def _loops(ink: NDArray[np.bool_]) -> Iterator[list[tuple[int, int]]]:
    """Follows the middles of the edges between ink and paper, in half pixels, with the ink on one side."""
    corners, following = ((0, 0), (1, 0), (1, 1), (0, 1)), {}
    squares = np.stack([ink[y : len(ink) - 1 + y, x : ink.shape[1] - 1 + x] for x, y in corners], axis=-1)
    for row, column in np.argwhere(squares.any(axis=-1) & ~squares.all(axis=-1)).tolist():
        inked = squares[row, column].tolist()
        middles = [(2 * column + x, 2 * row + y) for x, y in ((1, 0), (2, 1), (1, 2), (0, 1))]
        for entry in range(4):
            if inked[(entry + 1) % 4] and not inked[entry]:
                leaving = next(side % 4 for side in range(entry + 1, entry + 4) if not inked[(side + 1) % 4])
                following[middles[entry]] = middles[leaving]
    while following:
        loop = [next(iter(following))]
        while (point := following.pop(loop[-1])) != loop[0]:
            loop.append(point)
        yield loop
