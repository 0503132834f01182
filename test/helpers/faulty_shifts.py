"""Seeded shifts full of faults. Each packet goes through ROS's encoding, each state to SQLite."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from lamdls_ros.fleet.dispatch.messages import ADD, CANCEL, PAUSE, RESUME, RETRY, TaskRequest
from lamdls_ros.fleet.nodes.public import read_request, write_request
from lamdls_ros.fleet.nodes.wire import PacketCodec
from lamdls_ros.fleet.store import TaskStore

from .shift_checker import ShiftChecker
from .shifts import Play, fleet_of, task


class WiredPlay(Play):
    def __init__(self, *arguments, **settings):
        self._folder = TemporaryDirectory()
        super().__init__(*arguments, **settings)
        self._codec = PacketCodec(self.settings, "map", simulated=True)

    def restart(self, name, *, blank=False):
        path = Path(self._folder.name, name)
        if name in self.disks:
            self.disks[name].close()
        if blank:
            path.unlink(missing_ok=True)
        self.disks[name] = TaskStore(path)
        # What is committed outlives these crashes without a wait for the disk.
        self.disks[name]._database.execute("PRAGMA synchronous = OFF")
        self.start(self.fleet, name, self.disks[name])

    def close(self):
        for store in self.disks.values():
            store.close()
        self._folder.cleanup()

    def _post(self, packet):
        super()._post(self._codec.read(self._codec.write(packet)))


class FaultyShift:
    """Robots crash, and restart with or without their state, and their clocks step. A person
    changes the tasks and pauses robots, by requests that come late and twice.

    Some robot that has been at work for a while stays on, except in a power cut. A restart after
    that, or while the network may split, is with state.
    """

    _FAULTS_UNTIL, _LONGEST, _STEADY_AFTER, _KNOWN_AFTER = 45.0, 600.0, 5.0, 2.0

    def __init__(self, seed, *, splits, traffic=False, **settings):
        self.random = random = Random(f"{seed}/{splits}")
        self.checker, self.happened, self._splits = ShiftChecker(), Counter(), splits
        robots = {f"r{i}": self._spot() for i in range(random.randint(2, 5))}
        tasks = [
            self._task(f"t{i}", at=random.uniform(0, 40)) for i in range(random.randint(6, 12))
        ]
        delay = random.choice(["none", "uniform:20ms:80ms", "uniform:1ms:400ms"])
        # Solid robots could never be at one first stop together, which would hide faults.
        fleet = replace(fleet_of(robots, tasks), traffic=traffic)
        self.play = WiredPlay(fleet, delay, self._see, seed=seed, **settings)
        self.play.carries = self._carries
        self._loss = random.choice([0, 0, 0.1])
        self._up_since, self._silent, self._cut = dict.fromkeys(robots, 0.0), set(), set()
        faults = [self._crash] * 5 + [self._cancel, self._add, self._retry] * 2 + [self._power_cut]
        faults += [self._pause, self._step_clock, self._cancel_and_retry] * 2
        self._leaps, self._queued, self._unheard = Counter(), Counter(), {}
        for fault in random.choices(faults + [self._split] * 7 * splits, k=random.randint(7, 16)):
            self.play.at(random.uniform(self._STEADY_AFTER, self._FAULTS_UNTIL), fault)

    def run(self):
        """Returns what the checker has found wrong."""
        play = self.play
        play.run_until(self._FAULTS_UNTIL + 25)
        for name in play.dispatchers:
            self._hear(name, play.dispatchers[name], TaskRequest(RESUME, task("", robot=name)))
        # As the command does, the person repeats a request that no robot has lived to hear.
        for added in self._unheard.values():
            play.ask(TaskRequest(ADD, added))
        play.run_until(play.now + 1)
        while play.now < self._LONGEST and not all(
            d.status.done for d in play.dispatchers.values()
        ):
            play.run_until(play.now + 2)
        play.run_until(play.now + 4)
        views = [play.tasks(robot) for robot in play.dispatchers]
        play.close()
        self.happened.update(each.state for each in views[0].values())
        self.happened["delivered twice"] += sum(n > 1 for n in self.checker.deliveries.values())
        told = [{name: (each.state, each.repeated) for name, each in v.items()} for v in views]
        disagreement = ["the robots disagree"] * any(each != told[0] for each in told)
        return self.checker.faults(told[0], split=self._splits) + disagreement

    def _spot(self):
        return self.random.uniform(0, 6), self.random.uniform(0, 6)

    def _task(self, name, **keys):
        stops, wait = (self._spot(), self._spot()), self.random.choice([0, 0, 1.0])
        self.checker.add(name, *stops, wait)
        return task(name, *stops, wait=wait, priority=self.random.choice([0, 0, 1]), **keys)

    def _position(self, name):
        return self.play.gliders[name].read(self.play.now).pose[:2]

    def _see(self, dispatcher, effects):
        name, target = dispatcher.name, dispatcher.status.target
        # A robot whose clock leaps ahead has every reason to think that it has waited.
        self.checker.see(
            self.play.now + self._leaps[name],
            name,
            self._position(name),
            target and (target.x, target.y),
        )
        if name in self._silent:
            self.checker.fall_silent(name, self._position(name))

    def _carries(self, sender, recipient):
        cut = sender in self._silent or (sender, recipient) in self._cut
        return not cut and self.random.random() >= self._loss

    def _steady(self):
        steady = self.play.now - self._STEADY_AFTER
        on = [name for name, each in self.play.dispatchers.items() if each.status.ready]
        return [name for name in on if self._up_since[name] < steady]

    def _crash(self):
        on = [name for name, since in self._up_since.items() if since < math.inf]
        if on and set(self._steady()) - {name := self.random.choice(on)}:
            blank = not self._splits and self.random.random() < 0.5
            self._take_down(name, self.random.uniform(0.1, 20), blank=blank)

    def _power_cut(self):
        if math.inf not in self._up_since.values():
            self.happened["power cut"] += 1
            for name in self._up_since:
                self._take_down(name, self.random.uniform(2, 10), blank=False)

    def _take_down(self, name, seconds, *, blank):
        """Its last words never get out."""
        self.happened["crash"] += 1
        self._up_since[name] = math.inf
        self._silent.add(name)
        self.checker.fall_silent(name, self._position(name))
        end = self.play.now + self.random.choice([0, 0.3, 1.5])
        self.play.at(end, self._die, name)
        self.play.at(end + seconds, self._revive, name, blank)

    def _die(self, name):
        self.checker.crash(name, self._position(name))
        # A robot that is switched off says so, but need not be heard.
        if self._splits and self.random.random() < 0.3:
            self.happened["leave"] += 1
            self._silent.remove(name)
            self.play.leave(name)
            self._silent.add(name)
        else:
            self.play.crash(name)

    def _revive(self, name, blank):
        self._silent.remove(name)
        self._up_since[name] = self.play.now
        self.play.step_clock(name, self.random.choice([0, -3600, 3600]))
        self.play.restart(name, blank=blank)
        if blank:
            self.checker.paused.pop(name, None)

    def _step_clock(self):
        self.happened["clock step"] += 1
        name, seconds = self.random.choice(list(self._up_since)), self.random.uniform(-20, 20)
        self._leaps[name] += max(0, seconds)
        self.play.step_clock(name, seconds)

    def _split(self):
        """Into two sides, or into any tangle of links, some of them one-way."""
        self.happened["split"] += 1
        names, random = list(self._up_since), self.random
        side = random.sample(names, random.randint(1, len(names) - 1))
        links, tangle = [(a, b) for a in names for b in names], random.random() < 0.3
        cut = {
            (a, b)
            for a, b in links
            if (random.random() < 0.3 if tangle else (a in side) != (b in side))
        }
        self._cut |= cut
        self.play.at(self.play.now + random.uniform(1, 20), self._cut.difference_update, cut)

    def _ask(self, action, subject, version=None):
        """Returns when it is first heard: at once, unless it has no version and must keep order."""
        play, random = self.play, self.random
        self.happened[["add", "cancel", "", "retry", "pause", "resume"][action]] += 1
        request = read_request(
            write_request(TaskRequest(action, subject, version=version)), play.fleet
        )
        first, heard = self._steady()[:1], math.inf
        for name, dispatcher in play.dispatchers.items():
            for copy in range(random.choice([1, 1, 2])):
                late = (copy or name not in first) and random.random() < 0.5
                time = play.now + late * random.uniform(0, 8)
                if version is None:
                    time = self._queued[name] = max(time, self._queued[name])
                self.happened["late or repeated request"] += bool(late or copy)
                play.at(time, self._hear, name, dispatcher, request)
                heard = min(heard, time) if name in first else heard
        return heard

    def _hear(self, name, dispatcher, request):
        if self.play.dispatchers.get(name) is not dispatcher:
            return
        turn = dispatcher.memory.switches
        if request.task.robot == name and request.version in (None, turn):
            self.checker.paused.pop(name, None)
            if request.action == PAUSE:
                self.checker.paused[name] = self._position(name)
        if request.action == ADD and dispatcher.status.ready:
            self._unheard.pop(request.task.name, None)
        self.play.ask(request, name)
        self.play._step(dispatcher)

    def _seen(self, wanted):
        """A task in one of these states, as a person would find it in the list."""
        tasks = self.play.tasks(steady[0]) if (steady := self._steady()) else {}
        states = [each for each in tasks.values() if each.state in wanted]
        return self.random.choice(states) if states else None

    def _add(self):
        if self._steady():
            added = self._task(f"added{len(self.checker.tasks)}")
            self._unheard[added.name] = added
            self._ask(ADD, added)

    def _cancel(self):
        if state := self._seen(("waiting", "assigned", "started")):
            self.checker.cancelled.add(state.name)
            self._ask(CANCEL, task(state.name), self.random.choice([None, state.version]))

    def _retry(self):
        # The person first looks whether the load has arrived after all.
        state = self._seen(("stranded", "cancelled"))
        if state and not self.checker.deliveries[state.name]:
            heard = self._ask(RETRY, task(state.name), self.random.choice([None, state.version]))
            self.play.at(heard + self._KNOWN_AFTER, self._allow_pickup, state.name)

    def _allow_pickup(self, name):
        """A retry excuses a second pick-up only if there can have been a first."""
        self.checker.retries[name] += name in self.checker.visited

    def _cancel_and_retry(self):
        self._cancel()
        self.play.at(self.play.now + 0.5, self._retry)

    def _pause(self):
        if steady := self._steady():
            name = self.random.choice(steady)
            version = self.play.dispatchers[name].memory.switches
            self._ask(PAUSE, task("", robot=name), version)
            resumption = RESUME, task("", robot=name), version + 1
            self.play.at(self.play.now + self.random.uniform(1, 15), self._ask, *resumption)
