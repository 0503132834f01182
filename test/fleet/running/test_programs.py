import sys

import pytest
from helpers.running import is_running, wait_for

# As `gz sim` does, the program gives its child a process group of its own.
PROGRAM = (
    "import os, time; os.fork() or os.setpgid(0, 0); "
    "os.write(1, b'up %d\\n' % os.getpid()); time.sleep(60)"
)
PARENT = f"""
import os, sys, time
from lamdls_ros.fleet.running.programs import running
with running([[sys.executable, "-c", {PROGRAM!r}]], os.environ):
    time.sleep(60)
"""


@pytest.mark.slow
def test_no_program_outlives_a_run_that_is_killed(spawn):
    parent = spawn(sys.executable, "-c", PARENT)
    left = [int(parent.line("stderr", "up ").split()[1]) for _ in range(2)]
    parent.process.kill()
    wait_for(lambda: not any(map(is_running, left)), "the programs to end")
