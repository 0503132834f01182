"""A graph over the places where a robot fits, with far fewer nodes than the map has cells.

The map is cut into blocks no wider than the robot's radius, so that no wall fits inside one.
Each block has one node. Near a wall that is the block's roomiest cell, so that a doorway which
is only just wide enough still has a line of nodes through its middle.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt, map_coordinates
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from .floor import Points
from .occupancy import OccupancyGrid

_WIDEST_BLOCK = 0.2
"""Metres."""
_AMPLE_NODES, _MOST_NODES = 20_000, 500_000
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (2, -1), (1, -2))
"""With their opposites, 16 directions, which make a path at most 2.7% too long."""
_NEARBY = 0.3
"""Metres beyond the radius within which a point looks for a node."""


class Lattice:
    def __init__(self, grid: OccupancyGrid, radius: float) -> None:
        self.grid, self.radius = grid, radius
        # A ring of walls stands for all that lies off the map.
        free = np.pad(~grid.blocked, 1)
        self._clearance = (distance_transform_edt(free).astype(np.float32) - 0.5) * grid.resolution
        ample, least = (math.ceil(math.sqrt(free.sum() / n)) for n in (_AMPLE_NODES, _MOST_NODES))
        widest = int(min(radius, _WIDEST_BLOCK) / grid.resolution + 1e-6)
        self._block = max(min(widest, ample), least, 1)
        self.spacing = self._block * grid.resolution
        self._nearby = math.ceil((radius + _NEARBY) / grid.resolution / self._block)
        self._numbers, self.nodes = self._place_nodes()
        self.room = self.clearance(self.nodes)
        self.graph = self._join_nodes()
        """By node and node, in metres."""
        self.regions = connected_components(self.graph, directed=False)[1]
        self._numbers[np.isin(self._numbers, np.flatnonzero(self._crumbs()))] = -1

    def clearance(self, points: Points) -> NDArray[np.float32]:
        cells, (height, width) = self.grid.to_cells(points) + (1 + 1j), self._clearance.shape
        rows = np.minimum(np.maximum(cells.imag, 0), height - 1).astype(np.intp)
        columns = np.minimum(np.maximum(cells.real, 0), width - 1).astype(np.intp)
        return np.asarray(self._clearance[rows, columns])

    def smooth_clearance(self, points: Points) -> NDArray[np.float32]:
        cells = self.grid.to_cells(points) + (0.5 + 0.5j)
        return np.asarray(
            map_coordinates(self._clearance, [cells.imag, cells.real], order=1, mode="nearest")
        )

    def fits(self, points: Points) -> NDArray[np.bool_]:
        return self.clearance(points) >= self.radius - 1e-6

    def sees(self, one: complex, other: complex) -> bool:
        """Whether the robot fits all along the straight line."""
        count = int(1.5 * abs(other - one) / self.grid.resolution) + 1
        return bool(self.fits(one + np.arange(count + 1) * ((other - one) / count)).all())

    def node_near(self, point: complex) -> int | None:
        """The nearest node that no wall parts from the point."""
        cell = (self.grid.to_cells(point) + (1 + 1j)) / self._block
        row, column = math.floor(cell.imag), math.floor(cell.real)
        rows, columns = (
            slice(max(0, middle - self._nearby), max(0, middle + self._nearby + 1))
            for middle in (row, column)
        )
        near = self._numbers[rows, columns]
        near = near[near >= 0]
        if not near.size:
            return None
        gaps = abs(self.nodes[near] - point)
        if gaps.min() < self.radius:
            return int(near[gaps.argmin()])
        shares = np.linspace(0, 1, 3 * self._nearby * self._block)
        lines = point + (self.nodes[near, None] - point) * shares
        walled = (self.clearance(lines) < 0).sum(axis=1)
        return int(near[np.lexsort((gaps, walled))[0]])

    def _place_nodes(self) -> tuple[NDArray[np.int32], Points]:
        """Each block's node or -1, and each node's point."""
        block = self._block
        room = np.pad(self._clearance, [(0, -side % block) for side in self._clearance.shape])
        height, width = room.shape[0] // block, room.shape[1] // block
        room = room.reshape(height, block, width, block).swapaxes(1, 2).reshape(height, width, -1)
        middle = (block // 2) * (block + 1)
        roomy = room[:, :, middle] >= self.radius + block * self.grid.resolution
        chosen = np.where(roomy, middle, room.argmax(axis=2))
        rows, columns = np.nonzero(room.max(axis=2) >= self.radius - 1e-6)
        numbers = np.full((height, width), -1, dtype=np.int32)
        numbers[rows, columns] = np.arange(len(rows))
        down, across = np.divmod(chosen[rows, columns], block)
        cells = (columns * block + across - 0.5) + 1j * (rows * block + down - 0.5)
        return numbers, self.grid.to_world(cells)

    def _join_nodes(self) -> Any:
        numbers, (height, width) = self._numbers, self._numbers.shape
        padded = np.pad(numbers, 2, constant_values=-1)
        shares = np.linspace(0, 1, 5 * self._block + 1)
        pairs = []
        for down, across in _STEPS:
            beside = padded[2 + down : 2 + down + height, 2 + across : 2 + across + width]
            both = (numbers >= 0) & (beside >= 0)
            one, other = numbers[both], beside[both]
            along = self.nodes[other] - self.nodes[one]
            clear = self.room[one] >= self.radius + abs(along)
            doubt = np.flatnonzero(~clear)
            lines = self.nodes[one[doubt], None] + along[doubt, None] * shares
            clear[doubt] = self.fits(lines).all(axis=1)
            pairs += [(one[clear], other[clear]), (other[clear], one[clear])]
        starts, ends = (np.concatenate(each) for each in zip(*pairs, strict=True))
        lengths = abs(self.nodes[ends] - self.nodes[starts])
        return csr_matrix((lengths, (starts, ends)), shape=(len(self.nodes),) * 2)

    def _crumbs(self) -> NDArray[np.bool_]:
        """Nodes in a corner that no edge leads out of. A point there does better with the next."""
        return np.asarray(np.bincount(self.regions)[self.regions] < 3)
