"""Keeps DDS on this machine, and starts the command as a user would."""

import json
import os
import queue
import secrets
import subprocess
import sys
import threading
import time

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

PATIENCE = 90
"""Seconds. Only a test that has hung waits this long."""

LAMDLS = [sys.executable, "-m", "lamdls_ros"]


class Running:
    """A command in the background, whose output can be awaited line by line."""

    def __init__(self, command, folder, **options):
        self.process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )
        self.stdout = self.stderr = ""
        self._lines = {"stdout": queue.Queue(), "stderr": queue.Queue()}
        self._readers = [threading.Thread(target=self._read, args=[name]) for name in self._lines]
        for reader in self._readers:
            reader.start()

    def line(self, stream, containing=""):
        end = time.monotonic() + PATIENCE
        while True:
            try:
                line = self._lines[stream].get(timeout=max(0, end - time.monotonic()))
            except queue.Empty:
                line = None
            assert line is not None, f"no {containing!r} on {stream}:\n{self.stdout}{self.stderr}"
            if containing in line:
                return line

    def result(self):
        return json.loads(self.line("stdout"))

    def wait(self):
        status = self.process.wait(PATIENCE)
        for reader in self._readers:
            reader.join(PATIENCE)
        assert "Traceback" not in self.stderr, self.stderr
        return status

    def stop(self):
        self.process.terminate()
        return self.wait()

    def _read(self, name):
        with getattr(self.process, name) as stream:
            for line in stream:
                setattr(self, name, getattr(self, name) + line)
                self._lines[name].put(line)
        self._lines[name].put(None)


@pytest.fixture
def spawn(tmp_path):
    """Starts any command in a scratch folder, and ends it with the test."""
    started = []

    def start(*command, **options):
        started.append(Running(command, tmp_path, **options))
        return started[-1]

    yield start
    for each in started:
        each.process.terminate()
    for each in started:
        try:
            each.process.wait(10)
        except subprocess.TimeoutExpired:
            each.process.kill()


@pytest.fixture
def start(spawn):
    """Starts `lamdls` with these arguments."""
    return lambda *arguments, **options: spawn(*LAMDLS, *arguments, **options)


@pytest.fixture
def lamdls(start):
    """Runs `lamdls` to its end, and checks the exit status."""

    def run(*arguments, status=0):
        running = start(*arguments)
        assert running.wait() == status, running.stderr
        return running

    return run


@pytest.fixture
def namespace():
    return f"test_{secrets.token_hex(6)}"


@pytest.fixture
def node():
    """A real rclpy node. `node.spin_until(condition)` spins it as a user's program would."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    context = rclpy.Context()
    context.init([])
    node = rclpy.create_node("tester", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)

    def spin_until(condition):
        end = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < end, "waited in vain"
            executor.spin_once(timeout_sec=0.05)

    node.spin_until = spin_until
    yield node
    executor.shutdown()
    node.destroy_node()
    context.shutdown()
