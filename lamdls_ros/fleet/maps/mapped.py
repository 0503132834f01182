"""A floor with walls."""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from .floor import Floor, Points, Spot, point_of
from .lattice import Lattice
from .occupancy import OCCUPIED, UNKNOWN, OccupancyGrid

_KEPT_BYTES = 100_000_000
_WALL_TOLL = 6.0
_FEW = 3
"""Up to this many new targets get a tree each, which serves every later origin."""


class PathTree(NamedTuple):
    """The shortest paths from every node to one."""

    lengths: NDArray[np.float32]
    onward: NDArray[np.int32]

    def follow(self, node: int) -> list[int]:
        nodes = [node]
        while (node := self.onward.item(node)) >= 0:
            nodes.append(node)
        return nodes


class MappedFloor(Floor):
    grid: OccupancyGrid

    def __init__(self, grid: OccupancyGrid, radius: float) -> None:
        self.grid = grid
        self.lattice = Lattice(grid, radius)
        self._anchor = lru_cache(2048)(self._find_anchor)
        self._trees: OrderedDict[int, PathTree] = OrderedDict()
        self._most_trees = max(2 * _FEW, _KEPT_BYTES // (8 * len(self.lattice.nodes) + 200_000))

    def fault_at(self, spot: Spot) -> str | None:
        point, radius = point_of(spot), self.lattice.radius
        cell, (height, width) = self.grid.to_cells(point), self.grid.cells.shape
        if not (0 <= cell.real < width and 0 <= cell.imag < height):
            return "is off the map"
        value = self.grid.cells[int(cell.imag), int(cell.real)]
        if self.forbidden is not None and self.forbidden[int(cell.imag), int(cell.real)]:
            return "is in a keep-out area"
        if value in (OCCUPIED, UNKNOWN):
            return "is in a wall" if value == OCCUPIED else "is in an unknown part of the map"
        if (room := self.clearance(np.array(point)).item()) < radius - self.grid.resolution:
            return f"is {room:.2f} m from a wall, too near for a robot of radius {radius:g} m"
        if self._anchor(spot.x, spot.y) is None:
            return f"is out of reach for a robot of radius {radius:g} m"
        return None

    def joins(self, one: Spot, other: Spot) -> bool:
        start, end = self._anchor(one.x, one.y), self._anchor(other.x, other.y)
        regions = self.lattice.regions
        return bool(start and end and regions[start[0]] == regions[end[0]])

    def lengths(self, origin: Spot, targets: Sequence[Spot]) -> list[float]:
        if (start := self._anchor(origin.x, origin.y)) is None:
            return [math.inf] * len(targets)
        ends = [self._anchor(target.x, target.y) for target in targets]
        new = {end[0] for end in ends if end} - self._trees.keys()
        if new and (start[0] in self._trees or len(new) > _FEW):
            lengths = self._tree(start[0]).lengths
            return [lengths.item(end[0]) + start[1] + end[1] if end else math.inf for end in ends]
        return [
            self._tree(end[0]).lengths.item(start[0]) + start[1] + end[1] if end else math.inf
            for end in ends
        ]

    def length(self, origin: Spot, target: Spot) -> float:
        start, end = self._anchor(origin.x, origin.y), self._anchor(target.x, target.y)
        if start and end and (tree := self._trees.get(end[0])):
            return float(tree.lengths.item(start[0]) + start[1] + end[1])
        return super().length(origin, target)

    def path(self, origin: Spot, target: Spot) -> Points | None:
        start, end = self._anchor(origin.x, origin.y), self._anchor(target.x, target.y)
        if not (start and end and self.joins(origin, target)):
            return None
        first, last = point_of(origin), point_of(target)
        if self.lattice.sees(first, last):
            return np.array([first, last])
        between = self.lattice.nodes[self._tree(end[0]).follow(start[0])]
        # The first pass overshoots each corner, and the second, from the far end, takes that back.
        corners = self._pull_taut(np.concatenate([[first], between, [last]]))
        return self._pull_taut(_subdivide(corners[::-1], self.grid.resolution))[::-1]

    def lane(
        self, origin: Spot, target: Spot, gap: float, reach: float, tolls: Mapping[complex, float]
    ) -> Points | None:
        start, end = self._anchor(origin.x, origin.y), self._anchor(target.x, target.y)
        if not (start and end and self.joins(origin, target)):
            return None
        lattice, graph = self.lattice, self.lattice.graph
        weights = (
            1 + _WALL_TOLL * np.clip(1 - (lattice.room - lattice.radius) / (2 * gap), 0, 1) ** 2
        )
        for centre, toll in tolls.items():
            weights += toll * np.clip(3 - 3 * abs(lattice.nodes - centre) / reach, 0, 1)
        weighted = csr_matrix(
            (graph.data * weights[graph.indices], graph.indices, graph.indptr), graph.shape
        )
        tree = PathTree(*dijkstra(weighted, indices=end[0], return_predecessors=True))
        return np.append(lattice.nodes[tree.follow(start[0])[:-1]], point_of(target))

    def clearance(self, points: Points) -> NDArray[np.float32]:
        return self.lattice.clearance(points)

    def smooth_clearance(self, points: Points) -> NDArray[np.float32]:
        return self.lattice.smooth_clearance(points)

    def _find_anchor(self, x: float, y: float) -> tuple[int, float] | None:
        """The node by which paths reach a point, and how far off it is."""
        node = self.lattice.node_near(complex(x, y))
        return None if node is None else (node, abs(self.lattice.nodes.item(node) - complex(x, y)))

    def _tree(self, node: int) -> PathTree:
        if node in self._trees:
            self._trees.move_to_end(node)
        else:
            lengths, onward = dijkstra(self.lattice.graph, indices=node, return_predecessors=True)
            self._trees[node] = PathTree(lengths.astype(np.float32), onward)
            if len(self._trees) > self._most_trees:
                self._trees.popitem(last=False)
        return self._trees[node]

    def _pull_taut(self, path: Points) -> Points:
        """Leave out each point that a straight line can skip."""
        points, kept = path.tolist(), [0]
        while (here := kept[-1]) < len(points) - 1:
            seen, unseen = here + 1, len(points)
            while unseen - seen > 1:
                trial = (seen + unseen) // 2
                if self.lattice.sees(points[here], points[trial]):
                    seen = trial
                else:
                    unseen = trial
            kept.append(seen)
        return path[kept]


def _subdivide(path: Points, step: float) -> Points:
    """The same path with a point at least every `step` metres."""
    along = np.concatenate([[0], abs(np.diff(path)).cumsum()])
    return np.asarray(np.interp(np.union1d(np.arange(0, along[-1], step), along), along, path))
