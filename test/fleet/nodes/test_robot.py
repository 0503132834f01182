"""Robot nodes in processes of their own. The test plays the robots: it says where they are."""

import json
import math
import signal
import time

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from lamdls_ros.msg import AgentValue, FleetGoal, FleetRobot
from lamdls_ros.ros.endpoints import latched

TYPES = {"odom": Odometry, "pose": PoseStamped, "amcl_pose": PoseWithCovarianceStamped}


class Floor:
    """A fleet file in which all robots stand far away, and their true poses on its topics."""

    def __init__(self, node, start, folder, namespace):
        self.node, self._start, self.namespace = node, start, namespace
        self.file, self.qos = folder / "fleet.json", folder / "qos.yaml"
        self.qos.write_text("qos: {lease: 2}")
        self.places, self.states, self.orders, self._poses = {}, {}, {}, {}
        self.frame = "map"
        node.create_timer(0.05, self._publish)

    def lay_out(self, robots, goals, **defaults):
        self.places.update(robots)
        fleet = {"kind": "fleet", "name": self.namespace, "defaults": defaults}
        fleet["goals"] = {name: {"x": x, "y": y} for name, (x, y) in goals.items()}
        fleet["robots"] = {
            name: {"x": 90, "y": 90 + i, "namespace": self.topic(f"base_{name}")}
            for i, name in enumerate(robots)
        }
        self.file.write_text(json.dumps(fleet))
        source = defaults.get("pose", "odom")
        for name in robots:
            self.orders[name] = self.listen(PoseStamped, f"base_{name}/goal_pose")
            self.states[name] = self.listen(FleetRobot, f"{name}/state", latched())
            if source in TYPES:
                topic = self.topic(f"base_{name}/{source}")
                self._poses[name] = self.node.create_publisher(TYPES[source], topic, latched())

    def topic(self, name):
        return f"/{self.namespace}/{name}"

    def listen(self, kind, name, qos=100):
        heard = []
        self.node.create_subscription(kind, self.topic(name), heard.append, qos)
        return heard

    def start(self, *arguments):
        return self._start("fleet", self.file, "--qos", self.qos, *arguments)

    def run(self, *arguments, status=0):
        running = self.start(*arguments)
        self.node.spin_until(lambda: running.process.poll() is not None)
        assert running.wait() == status, running.stderr
        return running

    def expect(self, **goals):
        def agreed(name):
            states = self.states[name]
            return states[-1].goal if states and states[-1].activity else None

        self.node.spin_until(lambda: all(agreed(name) == goal for name, goal in goals.items()))

    def sent(self, name):
        """Where the robot has been sent so far, without repeats."""
        places = [(order.pose.position.x, order.pose.position.y) for order in self.orders[name]]
        return [place for i, place in enumerate(places) if places[i - 1 : i] != [place]]

    def move(self, **places):
        """Wait until each robot has told its new place often enough to have thought it over."""

        def told(name):
            return sum((state.x, state.y) == places[name] for state in self.states[name])

        self.places.update(places)
        self.node.spin_until(lambda: min(map(told, places)) >= 4)

    def _publish(self):
        for name in self._poses.keys() & self.places.keys():
            message = self._poses[name].msg_type()
            message.header.frame_id = self.frame
            position = getattr(message.pose, "pose", message.pose).position
            position.x, position.y = map(float, self.places[name])
            self._poses[name].publish(message)


@pytest.fixture
def floor(node, start, tmp_path, namespace):
    return Floor(node, start, tmp_path, namespace)


@pytest.mark.slow
def test_robots_decide_by_their_true_poses_and_swap_only_for_a_real_gain(floor):
    floor.lay_out({"a": (0, 1), "b": (0, -1)}, {"south": (9, -2), "north": (9, 2)})
    floor.start("--only", "a,b")
    floor.expect(a="north", b="south")
    # Either way round is now a little better in turn.
    for step in range(1, 5):
        side = 0.3 * (-1) ** step
        floor.move(a=(step, side), b=(step, -side))
    assert (floor.sent("a"), floor.sent("b")) == ([(9, 2)], [(9, -2)])
    assert floor.orders["a"][0].header.frame_id == "map"

    floor.places.update(a=(8, -2), b=(8, 2))
    floor.expect(a="south", b="north")
    markers = floor.listen(MarkerArray, "markers", latched())
    watch = floor.start("--watch", "--json")
    floor.node.spin_until(lambda: markers and "2 of 2" in markers[-1].markers[-1].text)
    shown = markers[-1].markers
    assert shown[-1].text == "2 of 2 goals taken, 2.0 m to go"
    lines = [[(p.x, p.y) for p in marker.points] for marker in shown if marker.ns == "claims"]
    assert sorted(lines) == [[(8, -2), (9, -2)], [(8, 2), (9, 2)]]
    floor.places.update(a=(9, -2), b=(8.8, 2))
    floor.node.spin_until(lambda: watch.process.poll() is not None)
    result = watch.result()
    assert (result["arrived"], result["cost"], "collisions" in result) == (2, 2, False)


@pytest.mark.slow
def test_goals_come_and_go_and_a_restarted_robot_catches_up(floor):
    floor.lay_out({"a": (0, 0), "b": (5, 0)}, {"dock": (0, 3)}, pose="pose")
    floor.start("--only", "a")
    second = floor.start("--only", "b")
    floor.expect(a="dock", b="")
    assert floor.sent("b") == []

    floor.run("--add", "küche=5,4,1.5", "--remove", "dock")
    floor.expect(a="", b="küche")
    floor.node.spin_until(lambda: floor.sent("a") == [(0, 3), (0, 0)] and floor.sent("b"))
    assert floor.orders["b"][-1].pose.orientation.z == pytest.approx(math.sin(0.75))

    second.process.kill()
    floor.expect(a="küche")
    floor.states["b"].clear()
    floor.start("--only", "b")
    floor.expect(a="", b="küche")
    assert (0, 3) not in floor.sent("b")

    requests = floor.node.create_publisher(FleetGoal, floor.topic("goal"), QoSProfile(depth=9))
    floor.node.spin_until(lambda: requests.get_subscription_count() >= 2)
    requests.publish(FleetGoal(name="nowhere", x=math.nan))
    requests.publish(FleetGoal(name="heavy", capabilities=["lift"]))
    requests.publish(FleetGoal(name="dock", x=1.0, y=1.0))
    floor.expect(a="dock", b="küche")
    floor.node.spin_until(lambda: floor.sent("a")[-1] == (1, 1))
    assert "Did you mean 'dock'" in floor.run("--remove", "dokc", status=2).stderr


@pytest.mark.slow
def test_driver_stops_when_its_pose_is_lost_and_when_it_is_shut_down(floor):
    floor.lay_out({"a": (0, 0)}, {"dock": (9, 0)}, drive="cmd_vel_stamped")
    commands = floor.listen(TwistStamped, "base_a/cmd_vel")

    def wait_for(speed):
        floor.node.spin_until(lambda: commands and commands[-1].twist.linear.x == speed)

    robot = floor.start("--only", "a")
    wait_for(0.5)
    del floor.places["a"]
    wait_for(0)
    floor.places["a"] = (1, 0)
    wait_for(0.5)
    robot.process.send_signal(signal.SIGINT)
    wait_for(0)
    assert robot.wait() == 0


@pytest.mark.slow
def test_robot_that_loses_its_pose_hands_its_goal_on(floor):
    floor.lay_out({"a": (0, 0), "b": (5, 0)}, {"dock": (0, 3)}, pose_timeout=1)
    floor.start("--only", "a,b")
    floor.expect(a="dock", b="")
    values = floor.listen(AgentValue, "b/value", latched())
    del floor.places["a"]
    floor.expect(a="", b="dock")
    floor.node.spin_until(lambda: values and values[-1].resting and values[-1].values == ["dock"])

    # The tools for any agents see it too.
    monitor = floor._start("monitor", floor.file, "--json")
    floor.node.spin_until(lambda: monitor.process.poll() is not None)
    assert monitor.result()["assignment"] == {"a": None, "b": "dock"}


@pytest.mark.slow
def test_under_amcl_a_stuck_robot_hands_its_goal_on_and_one_that_reads_short_arrives(floor):
    floor.lay_out({"a": (0, 0), "b": (5, 0)}, {"dock": (0, 3)}, pose="amcl_pose")
    clock, now = floor.node.create_publisher(Clock, floor.topic("clock"), 1), [7]
    floor.node.create_timer(0.05, lambda: clock.publish(Clock(clock=Time(seconds=now[0]).to_msg())))
    remap = f"/clock:={floor.topic('clock')}"
    floor.start("--backend", "real", "--ros-args", "-p", "use_sim_time:=true", "-r", remap)
    floor.expect(a="dock", b="")
    floor.node.spin_until(lambda: floor.orders["a"])
    assert floor.orders["a"][0].header.stamp.sec == 7
    now[0] = 70
    floor.expect(a="", b="dock")

    # Nav2 stops 0.25 m short, and AMCL last spoke 0.25 m before that.
    floor.places["b"] = (0.5, 3)
    floor.node.spin_until(lambda: floor.states["b"][-1].x == 0.5)
    assert floor.states["b"][-1].activity == FleetRobot.DRIVING
    now[0] = 75
    floor.node.spin_until(lambda: floor.states["b"][-1].activity == FleetRobot.ARRIVED)


@pytest.mark.slow
def test_pose_in_an_unknown_frame_is_not_taken_for_the_fleets(floor):
    floor.lay_out({"a": (0, 0)}, {"dock": (0, 3)})
    floor.frame = "odom"
    robot = floor.start("--only", "a")
    floor.node.spin_until(lambda: "no transform from 'odom'" in robot.stderr)
    assert floor.sent("a") == []


@pytest.mark.parametrize(("source", "frame"), [("tf", None), ("odom", "odom")])
def test_robots_in_their_own_frames_meet_through_tf2_also_after_a_restart(floor, source, frame):
    pytest.importorskip("tf2_ros")
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    simulator = {"began": time.monotonic() - 500, "x": 1}

    def transform(parent, child, x, y, yaw=0.0):
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id = parent
        link.header.stamp = Time(seconds=time.monotonic() - simulator["began"]).to_msg()
        link.transform.translation.x, link.transform.translation.y = float(x), float(y)
        link.transform.rotation.z, link.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return TFMessage(transforms=[link])

    floor.lay_out({"a": (1, 0), "b": (1, 0)}, {"west": (0, 5), "east": (9, 5)}, pose=source)
    floor.frame = frame
    for name, origin in {"a": (9, 0, math.pi / 2), "b": (0, 0)}.items():
        static = floor.node.create_publisher(
            TFMessage, floor.topic(f"base_{name}/tf_static"), latched()
        )
        static.publish(transform("map", "odom", *origin))
        tf = floor.node.create_publisher(TFMessage, floor.topic(f"base_{name}/tf"), 9)
        floor.node.create_timer(
            0.05, lambda tf=tf: tf.publish(transform("odom", "base_link", simulator["x"], 0))
        )
    floor.start("--only", "a,b")
    floor.expect(a="east", b="west")
    state = floor.states["a"][-1]
    assert (state.x, state.y, state.yaw) == pytest.approx((9, 1, math.pi / 2))

    simulator.update(began=time.monotonic(), x=2)
    floor.places.update(a=(2, 0))
    floor.node.spin_until(lambda: floor.states["a"][-1].y == pytest.approx(2))
