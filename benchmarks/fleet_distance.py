"""How far the fleet's total distance lies above the optimum, on random layouts."""

import argparse
from random import Random
from statistics import mean

from scipy.optimize import linear_sum_assignment

from lamdls_ros import simulate
from lamdls_ros.fleet.model import Fleet, Goal, Pose, Robot, distance
from lamdls_ros.fleet.problem import FleetProblem


def excess(seed: int, robots: int, goals: int, effort: int | None) -> float:
    """In per cent, for robots and goals spread evenly over 20 m by 20 m."""
    random = Random(seed)
    spots = [(20 * random.random(), 20 * random.random()) for _ in range(robots + goals)]
    fleet = Fleet(
        {f"r{i}": Robot(f"r{i}", Pose(*spot)) for i, spot in enumerate(spots[:robots])},
        {f"g{i}": Goal(f"g{i}", *spot) for i, spot in enumerate(spots[robots:])},
    )
    result = simulate(FleetProblem(fleet), effort=effort)
    if len(set(result.assignment.values()) - {None}) != min(robots, goals) or result.violations:
        raise SystemExit(f"layout {seed}: a goal is shared or left out")
    table = [[distance(r.start, g) for g in fleet.goals.values()] for r in fleet.robots.values()]
    best = sum(table[r][g] for r, g in zip(*linear_sum_assignment(table), strict=True))
    above = 100 * (result.cost / best - 1)
    print(f"layout {seed}: {above:.2f}% above, {result.rounds} rounds, {result.seconds:.1f} s")
    return above


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("layouts", "robots", "goals"):
        parser.add_argument(f"--{name}", type=int, default=20)
    parser.add_argument("--effort", type=int)
    options = parser.parse_args()
    size = options.robots, options.goals
    figures = [excess(seed, *size, options.effort) for seed in range(options.layouts)]
    print(f"no goal shared; {mean(figures):.2f}% above on average, {max(figures):.2f}% at worst")
