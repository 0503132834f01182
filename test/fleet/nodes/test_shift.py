"""Robots with tasks in processes of their own. The test plays Nav2, and arrives at once."""

import json
import re

import pytest
from geometry_msgs.msg import PoseStamped
from helpers.layouts import draw, write_map
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import QoSProfile
from sensor_msgs.msg import BatteryState
from visualization_msgs.msg import MarkerArray

from lamdls_ros import load
from lamdls_ros.fleet.topics import fleet_access
from lamdls_ros.msg import FleetPacket, FleetRequest, FleetStop, FleetTask, FleetTasks
from lamdls_ros.ros.endpoints import latched

PLACES = {"shelf": (2, 2), "packing": (6, 2), "dock": (2, 6), "far": (9, 9)}


class Shop:
    def __init__(self, node, start, folder, namespace):
        self.node, self._start, self._folder, self.namespace = node, start, folder, namespace
        (folder / "qos.yaml").write_text("qos: {lease: 2}")
        self.places, self.orders, self.charges, self.tasks = {}, {}, {}, {}
        node.create_subscription(FleetTasks, f"/{namespace}/tasks", self._on_tasks, latched())

    def write(self, file, robots, **keys):
        fleet = {
            "kind": "fleet",
            "name": self.namespace,
            "map": write_map(self._folder, draw(10, 10)),
        }
        fleet["places"] = {name: {"x": x, "y": y} for name, (x, y) in PLACES.items()}
        fleet["robots"] = {
            name: {"x": x, "y": y, "namespace": f"/{self.namespace}/base_{name}"}
            for name, (x, y) in robots.items()
        }
        (self._folder / file).write_text(json.dumps(fleet | keys))
        for name, place in robots.items():
            self._build(name, place)

    def start(self, *arguments, file="f.json"):
        return self._start("fleet", file, "--qos", "qos.yaml", *arguments)

    def run(self, *arguments, status=0):
        running = self.start(*arguments)
        self.node.spin_until(lambda: running.process.poll() is not None)
        assert running.wait() == status, running.stderr
        return running

    def expect(self, **states):
        self.node.spin_until(lambda: states.items() <= self.tasks.items())

    def _on_tasks(self, message):
        self.tasks = {t.name: f"{t.awaits or t.state} {t.robot}".strip() for t in message.tasks}

    def _build(self, name, place):
        base, node = f"/{self.namespace}/base_{name}", self.node
        self.places[name], self.orders[name] = place, []
        odometry = node.create_publisher(Odometry, f"{base}/odom", 1)
        battery = node.create_publisher(BatteryState, f"{base}/battery_state", 1)

        def obey(order):
            self.places[name] = order.pose.position.x, order.pose.position.y
            self.orders[name].append(self.places[name])

        def report():
            message = Odometry()
            message.pose.pose.position.x, message.pose.pose.position.y = map(
                float, self.places[name]
            )
            odometry.publish(message)
            battery.publish(BatteryState(percentage=self.charges.get(name, 1.0)))

        node.create_subscription(PoseStamped, f"{base}/goal_pose", obey, 9)
        node.create_timer(0.1, report)


@pytest.fixture
def shop(node, start, tmp_path, namespace):
    return Shop(node, start, tmp_path, namespace)


def test_tasks_are_added_confirmed_and_cancelled_and_outlive_a_power_cut(shop):
    shop.write(
        "f.json", {"a": (1, 1), "b": (8, 8)}, tasks={"first": {"stops": ["shelf", "packing"]}}
    )
    robots = shop.start("--only", "a,b", "--state", "state")
    shop.expect(first="finished a")
    assert shop.orders["a"][:2] == [(2, 2), (6, 2)]
    # It does not stay where others have to go.
    shop.node.spin_until(lambda: shop.places["a"] != (6, 2))

    entry = "{stops: [{place: shelf, confirm: loaded}, dock]}"
    shop.run("--add", f"order={entry}", "--add", "heavy={stops: far, requires: lift}")
    shop.expect(order="loaded a", heavy="waiting")
    robots.process.kill()
    robots.process.wait()
    shop.tasks.clear()
    shop.orders["a"].clear()
    shop.start("--only", "a,b", "--state", "state")
    shop.expect(first="finished a", order="loaded a", heavy="waiting")
    listed = shop.run("--confirm", "order", "--cancel", "heavy", "--list", "--json").result()
    assert [listed["tasks"][name]["state"] for name in ("first", "heavy")] == [
        "finished",
        "cancelled",
    ]
    shop.expect(order="finished a", heavy="cancelled")
    assert (2, 6) in shop.orders["a"]
    assert (6, 2) not in shop.orders["a"] + shop.orders["b"]


def test_newcomer_takes_over_a_stranded_task_and_charges(shop, tmp_path):
    keys = {"battery": {"range": 100}, "chargers": "dock", "tasks": {}}
    shop.write("f.json", {"a": (1, 1)}, **keys)
    shop.write("new.json", {"new": (8, 8)}, **keys)
    first = shop.start("--only", "a")
    newcomer = shop.start("--only", "new", file="new.json")
    topic, node = f"/{shop.namespace}", shop.node
    requests = node.create_publisher(FleetTask, f"{topic}/task", QoSProfile(depth=9))
    packets = node.create_publisher(FleetPacket, f"{topic}/_dispatch", QoSProfile(depth=9))
    node.spin_until(
        lambda: requests.get_subscription_count() == packets.get_subscription_count() == 2
    )
    # Until the nearer robot has its pose and its charge, the task would rightly go to the other.
    node.spin_until(lambda: len(re.findall(r"idle +100%", shop.run("--list").stdout)) == 2)
    packets.publish(FleetPacket(robot="a"))
    requests.publish(FleetTask(name="walled", stops=[FleetStop(x=-1.0)]))
    requests.publish(FleetTask(name="t", stops=[FleetStop(place="shelf", confirm="loaded")]))
    shop.expect(t="loaded a")
    assert list(shop.tasks) == ["t"]

    allowed = fleet_access(load(tmp_path / "f.json"), topic)["a"]
    used = node.get_publisher_names_and_types_by_node, node.get_subscriber_names_and_types_by_node
    for names, ask in zip(allowed, used, strict=False):
        assert {name for name, _ in ask("a", topic)} <= {*names, "/rosout", "/parameter_events"}

    first.process.kill()
    shop.expect(t="stranded a")
    markers = []
    node.create_subscription(MarkerArray, f"{topic}/markers", markers.append, latched())
    shop.charges["new"] = 20.0
    node.spin_until(lambda: "charging: 'dock'" in newcomer.stderr)
    shop.run("--retry", "t")
    shop.start("--watch")
    node.spin_until(lambda: markers and {"map", "tasks"} <= {m.ns for m in markers[-1].markers})
    assert shop.tasks == {"t": "waiting"}
    shop.charges["new"] = 95.0
    shop.expect(t="loaded new")
    requests.publish(FleetTask(action=FleetTask.CONFIRM, name="t", confirm="loaded"))
    shop.expect(t="finished new")
    assert newcomer.stop() == 0


def test_robot_is_paused_another_takes_its_leave_and_the_list_says_why_tasks_wait(shop):
    shop.write("f.json", {"a": (1, 1), "b": (8, 8), "c": (8, 1)}, tasks={}, quorum=1)
    shop.start("--only", "a")
    others = shop.start("--only", "b,c")
    assert "a      paused" in shop.run("--pause", "a").stdout
    assert others.stop() == 0
    shop.run(
        "--add", "x=shelf", "--add", "y={stops: {place: dock, wait: 0.1}, after: x, deadline: 0.1}"
    )
    listed = shop.run("--list", "--json").result()
    assert listed["reasons"] == {"x": "a is paused", "y": "after x"}
    assert listed["robots"]["b"]["activity"] == "switched off"
    shop.node.spin_until(lambda: shop.run("--list", "--json").result()["late"] == ["y"])

    requests = shop.node.create_publisher(FleetRequest, f"/{shop.namespace}/request", 9)
    shop.node.spin_until(requests.get_subscription_count)
    requests.publish(FleetRequest(action=FleetRequest.RESUME, robot="a"))
    shop.expect(x="finished a", y="finished a")
    assert shop.orders["a"].index((2, 2)) < shop.orders["a"].index((2, 6))


def test_closed_zone_holds_a_task_back_and_is_told_to_nav2(shop):
    zones = {"bay": [[1.5, 5.5], [2.5, 5.5], [2.5, 6.5], [1.5, 6.5]]}
    shop.write("f.json", {"a": (1, 1), "b": (8, 8)}, tasks={}, zones=zones)
    shop.start("--only", "a,b", "--no-traffic")
    masks = []
    shop.node.create_subscription(
        OccupancyGrid, f"/{shop.namespace}/keepout_mask", masks.append, latched()
    )
    assert shop.run("--close", "bay", "--json").result()["zones"] == {"bay": "closed"}
    assert "cut off by the closed zone bay" in shop.run("--add", "t=dock").stdout
    shop.node.spin_until(lambda: masks and masks[-1].info.width == 200)
    assert [masks[-1].data[200 * row + 40] for row in (100, 120)] == [0, 100]
    shop.run("--open", "bay")
    shop.expect(t="finished a")
