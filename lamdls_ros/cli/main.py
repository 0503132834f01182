"""Picks the subcommand, and turns errors into one line and an exit status."""

from __future__ import annotations

import argparse
import atexit
import gc
import io
import logging
import os
import signal
import sys
from importlib import import_module
from typing import NoReturn

from lamdls_ros.installation import InstallationError, version
from lamdls_ros.problem.errors import InputError, RunError, did_you_mean

from .stopping import LAUNCHED, Stop, await_teardown

COMMANDS = {
    "run": "solve a problem on ROS 2 nodes on this machine",
    "simulate": "solve a problem in the simulator",
    "agent": "host some of a problem's agents on this device",
    "monitor": "log the global cost of agents that run anywhere",
    "update": "hand running agents the changed costs in a file",
    "check": "validate a problem, and judge an assignment",
    "convert": "write a problem in another format",
    "generate": "make a random problem",
    "experiment": "compare algorithms on a grid of problems and delays",
    "fleet": "share out goals or tasks among robots, and drive there",
    "home": "schedule appliances under a power cap, and switch them",
    "policy": "write an SROS2 policy that gives each agent only its own topics",
    "doctor": "find out why devices do not meet",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = ""
        if message.startswith("unrecognized arguments: "):
            word = message.split()[2].split("=", maxsplit=1)[0]
            hint = did_you_mean(word, self._option_string_actions) if word[0] == "-" else ""
        raise InputError(f"{message}.{hint or f' See `{self.prog} --help`'}")


def main(argv: list[str] | None = None) -> int:
    status = _run(argv)
    hurry = status != 0
    if status == 1 and Stop.signalled and LAUNCHED in os.environ:
        status = 0
    await_teardown(status, hurry=hurry)
    return status


def _run(argv: list[str] | None) -> int:
    try:
        _prepare_process()
        status = _dispatch(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except InputError as error:
        return _fail(error, 2)
    except (InstallationError, RunError) as error:
        return _fail(error, 1)
    except KeyboardInterrupt:
        Stop.signalled = True
        return _fail("interrupted", 1)
    except MemoryError:
        return _fail("out of memory", 1)
    except BrokenPipeError:
        # The reader has had enough. Python would complain again as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _prepare_process() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Our arrays are small, and idle BLAS threads would only take a core from the agents.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Messages form no cycles, and searching a large problem for some costs a fifth of a run.
    gc.set_threshold(50_000)
    # Nor need it be searched on the way out, which would hold up Ctrl-C for seconds.
    atexit.register(gc.freeze)
    logging.basicConfig(format="lamdls: warning: %(message)s")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _dispatch(arguments: list[str]) -> int:
    name, *rest = arguments or [""]
    if name in ("-h", "--help", "help"):
        print(_overview())
        return 0
    if name == "--version":
        print(f"lamdls {version()}")
        return 0
    if not name:
        print(_overview(), file=sys.stderr)
        return 2
    if name not in COMMANDS:
        hint = did_you_mean(name, COMMANDS) or " See `lamdls --help`"
        raise InputError(f"there is no command {name!r}.{hint}")

    command = import_module(f".commands.{name}", __package__)
    summary = COMMANDS[name]
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = Parser(prog=f"lamdls {name}", description=description, allow_abbrev=False)
    command.configure(parser)
    ros_arguments: list[str] = []
    if "--ros-args" in rest and parser.get_default("ros_arguments") is not None:
        from .parameters import split_ros_arguments

        rest, ros_arguments = split_ros_arguments(name, rest, parser)
    options = parser.parse_intermixed_args(rest)
    options.ros_arguments = ros_arguments
    status: int = command.execute(options)
    return status


def _overview() -> str:
    lines = [f"  {name:<11} {summary}" for name, summary in COMMANDS.items()]
    return "\n".join(
        ["usage: lamdls COMMAND [options]", "", *lines, "", "`lamdls COMMAND --help` tells more."]
    )


def _fail(cause: object, status: int) -> int:
    print(f"lamdls: {cause}", file=sys.stderr)
    return status
