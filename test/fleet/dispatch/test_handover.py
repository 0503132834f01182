"""A task that passes from one robot to another seems free until both have reported."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from helpers.shifts import Play, fleet_of, task


def busy_robots_and_an_overdue_task(seed):
    """From 8 s on, each robot would rather have the overdue task than its own next one."""
    random, robots = Random(seed), {f"r{i}": (i, 0) for i in range(10)}
    tasks = [task("overdue", (0, 130))]
    for name, spot in robots.items():
        for at, wait in enumerate([0, 0, 0, random.uniform(20, 40)], 1):
            tasks.append(task(f"{name} {at}", spot, robot=name, priority=1, at=at, wait=wait))
        tasks.append(task(f"{name} next", spot, at=5))
    return replace(fleet_of(robots, tasks, overdue=8), traffic=False)


@pytest.mark.parametrize("seed", range(2))
def test_task_that_all_want_is_not_taken_up_and_dropped_again_and_again(seed):
    claims, taken = {}, Counter()

    def watch(dispatcher, _):
        name, claim = dispatcher.name, dispatcher.status.claim
        if claim and claim != claims.get(name):
            taken[name, claim] += 1
            assert taken[name, claim] <= 3
        claims[name] = claim

    Play(busy_robots_and_an_overdue_task(seed), "none", watch).run_until(12)
    assert [claim.name for claim in claims.values()].count("overdue") == 1
