"""Our side of `NavigateToPose`, joined to the model of Nav2 by channels with random delays."""

from collections import defaultdict, deque
from random import Random

from helpers.nav2_model import Nav2Model
from lamdls_ros.fleet.model import Fleet, Pose, Robot
from lamdls_ros.fleet.navigation import events
from lamdls_ros.fleet.navigation.course import Course
from lamdls_ros.fleet.navigation.navigate_to_pose import NavigateToPoseMachine

TICK = 0.05


class Rig:
    """Each channel keeps its own order, as in DDS, but they overtake one another."""

    def __init__(self, seed=0, delay=0.0, **robot):
        self.random, self.delay, self.now = Random(seed), delay, 0.0
        self.nav2, self.robot = Nav2Model(), Robot("tb1", Pose(0, 0), **robot)
        self.listed = self.reachable = self.located = self.gives_feedback = True
        self.pose, self.log, self.operators = Pose(0, 0), [], []
        self._channels = defaultdict(deque)
        self._awaited = None
        self.restart_node()

    def restart_node(self):
        fleet = Fleet({"tb1": self.robot}, {})
        self.course = Course(fleet.floor)
        self.machine = NavigateToPoseMachine(self.course, fleet, self.robot, "/nav", self.random)
        self._heard, self._status = [], None

    def crash_nav2(self):
        """DDS goes on listing it. Set `reachable` to bring the new one up."""
        self.nav2.restart()
        self._channels.clear()
        # The new server tells no status before its first goal.
        self.reachable, self._awaited, self._status = False, None, frozenset()

    def operate(self, place):
        """Send a goal as from RViz."""
        self.operators.append(self.random.randbytes(16))
        self.nav2.send(self.operators[-1], place)
        return self.operators[-1]

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()

    def run_until(self, condition, within):
        end = self.now + within
        while not condition():
            assert self.now < end, (self.machine.state, self.log)
            self.tick()

    def tick(self):
        self.now += TICK
        self.nav2.advance(TICK)
        if self.located:
            self._post("pose", setattr, self, "pose", self.read_pose())
        if self.reachable:
            self._speak()
        for channel in list(self._channels.values()):
            while channel and channel[0][0] <= self.now:
                _, deliver, arguments = channel.popleft()
                deliver(*arguments)
        heard, self._heard = self._heard, []
        for effect in self.machine.step(
            heard, self.pose, self.now, located=self.located, connected=self.listed
        ):
            if isinstance(effect, events.Warn):
                self.log.append(effect.text)
            elif self.reachable:
                self._post(type(effect), self._serve, effect)
        self.course.note_progress(self.pose, self.now)

    def read_pose(self):
        return Pose(self.nav2.place.real, self.nav2.place.imag, self.nav2.yaw)

    def _speak(self):
        nav2, running = self.nav2, frozenset(self.nav2.running)
        if running != self._status and self.listed:
            self._tell(events.GoalsListed(running))
        self._status = running if self.listed else None
        if nav2.current and self.gives_feedback and self.located:
            self._tell(events.FeedbackHeard(nav2.current.id))
        if self._awaited and self._awaited not in running:
            status, *reason = nav2.results.get(self._awaited, ["unknown"])
            self._tell(events.GoalEnded(self._awaited, events.Outcome[status.upper()], *reason))
            self._awaited = None

    def _serve(self, request):
        if isinstance(request, events.SendGoal):
            x, y, yaw = request.pose
            accepted = self.nav2.send(request.goal_id, complex(x, y), yaw)
            self._tell(events.GoalAnswered(request.goal_id, accepted))
        elif isinstance(request, events.CancelGoal):
            self.nav2.cancel(request.goal_id)
        else:
            self._awaited = request.goal_id

    def _tell(self, event):
        self._post(type(event), lambda: self._heard.append(event))

    def _post(self, channel, deliver, *arguments):
        due = self.now + self.random.uniform(0, self.delay)
        self._channels[channel].append((due, deliver, arguments))
