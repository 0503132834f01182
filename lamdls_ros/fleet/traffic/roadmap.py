"""The coarse graph on which routes are searched, and the spots where a robot can be passed."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from lamdls_ros.fleet.maps.floor import Floor, Points
from lamdls_ros.fleet.maps.mapped import MappedFloor
from lamdls_ros.fleet.model import Pose

Links = list[tuple[complex, float]]
"""Nodes, each with the metres to it."""

WALL_GAP = 0.15
"""Metres beside the body that a route keeps, where there is room."""
_BODY_GAP = 0.06
"""Metres between two bodies, at the very least."""
_OPEN = 2.4
"""Radii from the nearest wall, from which on a spot is in a room rather than a lane."""
_FINEST, _TIGHT = 0.35, 0.09
_AROUND = [complex(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)]


class Track:
    """One path as a graph, on which a robot can only go on or wait."""

    def __init__(self, corners: Points, pitch: float) -> None:
        steps = [corners.item(0)]
        for start, end in pairwise(corners.tolist()):
            count = math.ceil(abs(end - start) / pitch)
            steps += (end - (end - start) * left / count for left in reversed(range(count)))
        self._links = {start: [(end, abs(end - start))] for start, end in pairwise(steps)}
        legs = (abs(end - start) for start, end in pairwise(reversed(steps)))
        self._left = dict(zip(reversed(steps), accumulate(legs, initial=0.0), strict=True))
        self.length = self._left[steps[0]]

    def links(self, point: complex) -> Links:
        return self._links.get(point, [])

    def distances_to(self, target: complex) -> Callable[[complex], float]:
        return self._left.__getitem__


class Roadmap:
    """On an open floor, a square grid without end. A node is its point, x + iy."""

    most_visits = 3000
    """After which a search gives up."""

    def __init__(self, floor: Floor, radius: float, pitch: float) -> None:
        self._floor, self.radius, self.pitch = floor, radius, pitch
        self.stride = 1.5 * pitch
        """The longest step."""
        self.separation = math.sqrt((2 * radius + _BODY_GAP) ** 2 + self.stride**2 / 2)
        """Robots whose steps are this far apart do not touch between steps either."""

    def links(self, point: complex) -> Links:
        """Where one step leads, from a node or from any other point."""
        middle = complex(round(point.real / self.pitch), round(point.imag / self.pitch))
        nodes = ((middle + offset) * self.pitch for offset in _AROUND)
        return [(node, gap) for node in nodes if 0 < (gap := abs(node - point)) <= self.stride]

    def distances_to(self, target: complex) -> Callable[[complex], float]:
        """Gives the metres from a node, were there no other robot."""

        def octile(point: complex) -> float:
            across, up = abs(point.real - target.real), abs(point.imag - target.imag)
            return max(across, up) + (math.sqrt(2) - 1) * min(across, up)

        return octile

    def distances(self, origin: complex, points: Points) -> NDArray[np.float64]:
        """About how many metres it is to each point, were there no other robot."""
        return np.asarray(np.abs(points - origin))

    def is_roomy(self, point: complex) -> bool:
        """Whether others can get round a robot that stands there."""
        return True

    def has_way_round(self, point: complex) -> bool:
        """Whether others can still get everywhere, if perhaps by another aisle."""
        return True

    def room(self, points: Points) -> NDArray[np.float32]:
        """Metres from each point to the nearest wall."""
        return self._floor.clearance(points)

    def is_clear(self, start: complex, end: complex, gap: float) -> bool:
        """Whether a robot on the straight line keeps so many metres from the walls."""
        count = int(abs(end - start) / 0.04) + 1
        line = start + np.arange(count + 1) * ((end - start) / count)
        return bool(self.room(line).min() >= self.radius + gap - 1e-6)

    def track(self, start: complex, end: complex, gap: float) -> Track | None:
        """The floor's shortest path, if that keeps so many metres from the walls."""
        corners = self._floor.path(Pose(start.real, start.imag), Pose(end.real, end.imag))
        if corners is None or (
            gap and not all(self.is_clear(*leg, gap) for leg in pairwise(corners.tolist()))
        ):
            return None
        return Track(corners, 1.2 * self.pitch)


class MappedRoadmap(Roadmap):
    """One of the lattice's nodes for each square of the grid, and more where a passage needs it."""

    most_visits = 30_000

    def __init__(self, floor: MappedFloor) -> None:
        lattice, spacing = floor.lattice, floor.lattice.spacing
        blocks = max(2, math.ceil(_least_pitch(lattice.radius) / spacing - 0.01))
        super().__init__(floor, lattice.radius, blocks * spacing)
        self._lattice = lattice
        chosen = self._one_for_each_square(blocks)
        while True:
            self.nodes = lattice.nodes[chosen]
            self._tree = KDTree(np.column_stack([self.nodes.real, self.nodes.imag]))
            self._graph = self._join(chosen)
            if not (missing := np.setdiff1d(self._bridges(chosen), chosen)).size:
                break
            chosen = np.union1d(chosen, missing)
        self._points: list[complex] = self.nodes.tolist()
        self._numbers = {point: number for number, point in enumerate(self._points)}
        self._links = lru_cache(50_000)(self._find_links)
        self._is_roomy = lru_cache(50_000)(self._can_be_passed)
        self._has_way_round = lru_cache(50_000)(self._cuts_nothing_off)
        self._lengths = lru_cache(max(4, 5_000_000 // (len(chosen) + 1)))(self._find_lengths)

    def links(self, point: complex) -> Links:
        return self._links(point)

    def distances_to(self, target: complex) -> Callable[[complex], float]:
        lengths, numbers = self._lengths(target), self._numbers
        return lambda point: lengths.item(numbers[point]) if point in numbers else 0.0

    def distances(self, origin: complex, points: Points) -> NDArray[np.float64]:
        nearest = self._tree.query(np.column_stack([points.real, points.imag]))[1]
        # A way along the squares is on average a twentieth too long.
        return np.asarray(self._lengths(origin)[nearest] / 1.05, dtype=np.float64)

    def is_roomy(self, point: complex) -> bool:
        return self._is_roomy(point)

    def has_way_round(self, point: complex) -> bool:
        return self._has_way_round(point)

    def _one_for_each_square(self, blocks: int) -> NDArray[np.intp]:
        lattice = self._lattice
        cells = lattice.grid.to_cells(lattice.nodes) * lattice.grid.resolution / self.pitch
        squares = np.floor(cells.real) + 1j * np.floor(cells.imag)
        off_centre = abs(cells - squares - (0.5 + 0.5j) * (1 + 0.5 / blocks))
        room = np.minimum(lattice.room, self.radius + WALL_GAP - 0.01)
        order = np.lexsort((off_centre, -room))
        chosen = np.sort(order[np.unique(squares[order], return_index=True)[1]])
        # A square that only just reaches into a lane would let robots scrape along its wall.
        nodes, room = lattice.nodes[chosen], room[chosen]
        tree = KDTree(np.column_stack([nodes.real, nodes.imag]))
        pairs = tree.query_pairs(self.stride, output_type="ndarray")
        one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        tight = (room[one] < self.radius + _TIGHT) & (room[one] < room[other] - 0.02)
        return np.delete(chosen, one[tight])

    def _join(self, chosen: NDArray[np.intp]) -> csr_matrix:
        one, other = self._tree.query_pairs(self.stride, output_type="ndarray").T
        along = self.nodes[other] - self.nodes[one]
        room = self._lattice.room[chosen]
        # A step must not graze a corner that both its ends keep clear of.
        least = np.minimum(np.minimum(room[one], room[other]), self.radius + WALL_GAP) - 0.03
        least = np.maximum(least, self.radius - 1e-6)
        clear = room[one] >= least + abs(along)
        doubt = np.flatnonzero(~clear)
        shares = np.linspace(0, 1, int(2 * self.stride / self._lattice.grid.resolution) + 2)
        lines = self.nodes[one[doubt], None] + along[doubt, None] * shares
        clear[doubt] = self.room(lines).min(axis=1) >= least[doubt]
        half = csr_matrix((abs(along[clear]), (one[clear], other[clear])), (len(chosen),) * 2)
        return (half + half.T).maximum(self._lattice.graph[chosen][:, chosen]).tocsr()

    def _bridges(self, chosen: NDArray[np.intp]) -> NDArray[np.intp]:
        """Nodes of the lattice where it joins two of the chosen, and three steps here do not."""
        lattice = self._lattice
        if not chosen.size:
            return chosen
        owners = dijkstra(lattice.graph, indices=chosen, min_only=True, return_predecessors=True)[2]
        one, other = lattice.graph.nonzero()
        border = (owners[one] >= 0) & (owners[one] < owners[other])
        one, other = one[border], other[border]
        if not one.size:
            return chosen
        left, right = np.searchsorted(chosen, owners[one]), np.searchsorted(chosen, owners[other])
        two_steps = self._graph + self._graph @ self._graph
        parted = np.asarray((two_steps + two_steps @ self._graph)[left, right]).ravel() == 0
        one, other, pairs = one[parted], other[parted], (left * len(chosen) + right)[parted]
        order = np.argsort(-np.minimum(lattice.room[one], lattice.room[other]), kind="stable")
        roomiest = order[np.unique(pairs[order], return_index=True)[1]]
        return np.concatenate([one[roomiest], other[roomiest]])

    def _find_links(self, point: complex) -> Links:
        graph = self._graph
        if (number := self._numbers.get(point)) is not None:
            row = slice(graph.indptr[number], graph.indptr[number + 1])
            nodes = [self._points[each] for each in graph.indices[row]]
            return list(zip(nodes, graph.data[row].tolist(), strict=True))
        near = self.nodes[self._tree.query_ball_point((point.real, point.imag), 3 * self.stride)]
        gaps, room = abs(near - point), self.room(_lines(point, near)).min(axis=1, initial=np.inf)
        usable = (gaps <= self.stride) & (room >= self.radius - 1e-6)
        if near.size and not usable.any():
            # It stands too near a wall, or in a nook: the nearest node that no wall hides will do.
            usable[np.lexsort((gaps, room < 0))[0]] = True
        return list(zip(near[usable].tolist(), gaps[usable].tolist(), strict=True))

    def _find_lengths(self, target: complex) -> NDArray[np.float32]:
        entries = [(target, 0.0)] if target in self._numbers else self.links(target)
        if not entries:
            return np.full(len(self.nodes), np.inf, dtype=np.float32)
        numbers = [self._numbers[node] for node, _ in entries]
        lengths, _, owners = dijkstra(
            self._graph, indices=numbers, min_only=True, return_predecessors=True
        )
        last = np.zeros(len(self.nodes))
        last[numbers] = [gap for _, gap in entries]
        return np.asarray(lengths + last[np.maximum(owners, 0)], dtype=np.float32)

    def _can_be_passed(self, point: complex) -> bool:
        """Whether all ways out of the disc that the robot takes up join again close to it."""
        inner, outer = self.separation + 0.05, self.separation + 2 * self.stride
        if (room := self.room(np.array(point)).item()) >= outer + self.radius:
            return True
        exits, ways = self._exits(point), 0
        while exits:
            joined = self._flood(exits.pop(), point, inner, outer)
            exits -= joined
            # The corner of a room is no way, but the last metre of an aisle is.
            ways += room < _OPEN * self.radius or max(abs(each - point) for each in joined) >= outer
        return ways <= 1

    def _cuts_nothing_off(self, point: complex) -> bool:
        free = np.flatnonzero(abs(self.nodes - point) >= self.separation)
        parts = connected_components(self._graph[free][:, free], directed=False)[1]
        exits = np.searchsorted(free, [self._numbers[node] for node in self._exits(point)])
        return len(set(parts[exits].tolist())) <= 1

    def _exits(self, point: complex) -> set[complex]:
        """The first nodes outside the disc that a robot takes up."""
        inner = self.separation + 0.05
        return {node for node in self._flood(point, point, 0, inner) if abs(node - point) >= inner}

    def _flood(self, start: complex, centre: complex, inner: float, outer: float) -> set[complex]:
        """The nodes that one step leads to from those in a ring that are joined to `start`."""
        found, frontier = {start}, [start]
        while frontier:
            for node, _ in self.links(frontier.pop()):
                if node not in found:
                    found.add(node)
                    if inner <= abs(node - centre) < outer:
                        frontier.append(node)
        return found


def _least_pitch(radius: float) -> float:
    """A coarser roadmap is searched sooner, but keeps robots further apart."""
    return max(1.1 * radius, _FINEST)


def _lines(start: complex, ends: Points) -> Points:
    return np.asarray(start + (ends[:, None] - start) * np.linspace(0, 1, 25))


@lru_cache(4)
def roadmap_of(floor: Floor, radius: float) -> Roadmap:
    """The robots of one process share it."""
    if isinstance(floor, MappedFloor):
        return MappedRoadmap(floor)
    return Roadmap(floor, radius, _least_pitch(radius))
