"""What a run that is cut short leaves in /dev/shm. Each test has an empty one of its own."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from helpers.running import LAMDLS, wait_for
from helpers.samples import save, tabulate

pytestmark = pytest.mark.skipif(
    os.geteuid() or subprocess.run(["unshare", "--mount", "true"], check=False).returncode,
    reason="needs root and mount namespaces",
)

# A large run may finish its teardown in time after all. This program never does.
SKIPS_TEARDOWN = """
from lamdls_ros.cli.stopping import Stop, await_teardown
from lamdls_ros.ros.loop import Loop

stop = Stop()
with Loop() as loop:
    loop.node("hasty", "/")
    print("up", flush=True)
    loop.run(stop)
    loop.peers_killed = True
await_teardown(1, hurry=True)
"""


class Machine:
    def __init__(self, spawn, folder):
        self._spawn, self._folder = spawn, folder
        script = "mount -t tmpfs none /dev/shm && echo mounted && exec sleep 600"
        keeper = spawn("unshare", "--mount", "sh", "-c", script)
        keeper.line("stdout", "mounted")
        self._keeper = keeper.process.pid

    def run(self, agents, *options):
        """A run that waits for its first message, with all its nodes made."""
        plain = tabulate({f"x{number}": 2 for number in range(agents)}, [["x0", "x1"]], lambda: 1)
        file = save(plain, self._folder / f"{agents}.json")
        running = self._start(*LAMDLS, "run", file, "--delay", "fixed:60s", *options)
        running.line("stderr", "waiting for")
        return running

    def run_without_teardown(self):
        running = self._start(sys.executable, "-c", SKIPS_TEARDOWN)
        running.line("stdout", "up")
        return running

    def _start(self, *command):
        return self._spawn("nsenter", f"--target={self._keeper}", "--mount", *command)

    def files(self):
        return {file.name for file in Path(f"/proc/{self._keeper}/root/dev/shm").glob("*fast*")}


@pytest.fixture
def machine(spawn, tmp_path):
    return Machine(spawn, tmp_path)


def count_locks(pid):
    """psutil would list only those files that the test's own /dev/shm has too."""
    count = 0
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            count += descriptor.readlink().match("/dev/shm/fast*")
    return count


def interrupt(running):
    running.process.send_signal(signal.SIGINT)
    assert running.wait() == 1


def test_skipped_teardown_removes_its_own_files_and_none_of_another_run(machine):
    other = machine.run(2)
    theirs = machine.files()
    hasty = machine.run_without_teardown()
    assert machine.files() > theirs
    interrupt(hasty)
    assert machine.files() >= theirs
    # A port that both write to has to stay for as long as the other runs.
    assert all("port" in name for name in machine.files() - theirs)
    interrupt(other)


@pytest.mark.parametrize("large", [False, True])
def test_skipped_teardown_leaves_nothing(machine, large):
    running = machine.run(400) if large else machine.run_without_teardown()
    assert machine.files()
    interrupt(running)
    assert not machine.files()


def test_files_of_a_process_that_has_crashed_are_not_ours_to_remove(machine):
    crashed = machine.run(2)
    segments = {name for name in machine.files() if "port" not in name}
    running = machine.run(2, "--processes", 2)
    crashed.process.kill()
    crashed.wait()
    interrupt(running)
    assert {name for name in machine.files() if "port" not in name} == segments


def test_child_that_has_to_be_killed_leaves_nothing(machine):
    running = machine.run(2, "--processes", 2)
    [child] = psutil.Process(running.process.pid).children()
    wait_for(lambda: count_locks(child.pid) == count_locks(running.process.pid), "its DDS")
    child.suspend()
    interrupt(running)
    assert not machine.files()
