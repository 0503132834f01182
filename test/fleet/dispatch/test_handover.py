"""Tasks that pass from one robot to another."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from helpers.shifts import Play, fleet_of, task

from lamdls_ros.fleet.dispatch.messages import PAUSE, LinkMail, TaskRequest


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


@pytest.mark.parametrize("lost", range(1, 7))
def test_task_is_handed_over_whichever_message_of_the_search_is_lost(lost):
    class Lossy(Play):
        sent = 0

        def _post(self, packet):
            self.sent += (is_mail := isinstance(packet.body, LinkMail))
            if not (is_mail and self.sent == lost):
                super()._post(packet)

    fleet = fleet_of({"a": (0, 0), "b": (0, 1)}, [task("t", (12, 0), at=1)])
    play = Lossy(replace(fleet, traffic=False), "fixed:50ms")
    # Both claim it unheard, and so need a link.
    play.at(0.9, play.split, "a")
    play.at(2.2, play.split)
    play.at(3.5, play.ask, TaskRequest(PAUSE, task("", robot="a")))
    play.run_until(25)
    assert play.sent >= lost
    assert play.states() == {"t": ("finished", "b")}
