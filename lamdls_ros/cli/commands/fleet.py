"""`lamdls fleet`"""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

from lamdls_ros.cli.options import (
    add_meeting,
    add_only,
    add_output,
    add_problem,
    add_search,
    agents_from,
    deployment_from,
)
from lamdls_ros.cli.output import count, exit_status, print_result, warn, warn_about
from lamdls_ros.cli.progress import control_run
from lamdls_ros.cli.stopping import Stop
from lamdls_ros.cli.web import add_web, viewing
from lamdls_ros.fleet.nodes.robot_topics import BACKENDS, RobotTopics
from lamdls_ros.fleet.problem import FleetProblem
from lamdls_ros.fleet.shift import ShiftProblem
from lamdls_ros.fleet.views.goal_log import GoalResult
from lamdls_ros.fleet.views.shift_log import ShiftResult
from lamdls_ros.fleet.worlds.body import check_room
from lamdls_ros.installation import load_messages
from lamdls_ros.problem.errors import InputError
from lamdls_ros.protocol.algorithms import require_end
from lamdls_ros.protocol.settings import DEFAULT_ALGORITHM, LIVE, Settings
from lamdls_ros.ros.deployment import Deployment
from lamdls_ros.ros.processes.plan import Process, new_session, process, share_out

from .fleet_requests import REQUESTS, ask, shift_as_text

_PROCESSES = 12
_FASTEST = 1000
_FOR_TASKS = ("cancel", "confirm", "retry", "priority", "state")


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    add = parser.add_argument
    add("--backend", choices=BACKENDS, help="what moves (default: mujoco, or real with --only)")
    add_only(parser)
    add("--watch", action="store_true", help="only watch robots that run elsewhere")
    add(
        "--add",
        action="append",
        metavar="NAME=...",
        help="a running fleet's goal X,Y[,YAW], or task PLACE,PLACE",
    )
    add("--requires", action="append", metavar="CAPABILITY", help="for what is added")
    add("--priority", type=float, metavar="N", help="for the tasks that are added")
    add("--remove", action="append", metavar="NAME", help="remove a goal of a running fleet")
    add("--cancel", action="append", metavar="TASK", help="cancel a task of a running fleet")
    add("--confirm", action="append", metavar="TASK", help="let its robot leave the stop")
    add("--retry", action="append", metavar="TASK", help="hand a stranded task out again")
    add("--pause", action="append", metavar="ROBOT", help="stop it, and give it no work")
    add("--resume", action="append", metavar="ROBOT", help="let it work again")
    add("--close", action="append", metavar="ZONE", help="keep the robots out of this zone")
    add("--open", action="append", metavar="ZONE", help="let them in again")
    add("--no-traffic", action="store_true", help="give no right of way, as with `traffic: false`")
    add("--list", action="store_true", help="show a running fleet's robots, and what waits why")
    add("--state", metavar="DIR", help="keep the tasks here, so that they outlive a restart")
    add("--follow", action="store_true", help="stay after the robots have arrived or finished")
    add_web(parser)
    add("--speed", type=float, metavar="N", help="play a kinematic run on the page N times as fast")
    add("--rviz", action="store_true", help="show the fleet in RViz")
    add("--gui", action="store_true", help="show Gazebo's window")
    add(
        "--processes",
        type=int,
        metavar="N",
        help=f"spread the robots over N processes (default: one each, up to {_PROCESSES})",
    )
    add_search(parser)
    add_output(parser)
    add_meeting(parser)


def execute(options: Namespace) -> int:
    job = _job(options)
    topics = _topics(options, job)
    if job == "only":
        return _host(options, topics)
    if job in REQUESTS:
        return ask(options, topics)
    return _run(options, topics)


def _job(options: Namespace) -> str:
    """What the options ask for. None of them may go unheeded."""
    job = next((job for job in ("only", *REQUESTS, "watch") if getattr(options, job)), "")
    unheeded = {
        "only": f"{' '.join(REQUESTS)} watch follow web rviz gui processes timeout json out",
        **dict.fromkeys(
            REQUESTS, "watch backend follow web rviz gui processes out state no_traffic"
        ),
        "watch": "backend gui processes state no_traffic",
    }
    for name in unheeded.get(job, "").split():
        if getattr(options, name):
            raise InputError(f"--{name.replace('_', '-')} does not go with --{job}")
    _check_kinematic(options)
    for name in ("requires", "priority"):
        if getattr(options, name) is not None and not options.add:
            raise InputError(f"--{name} needs --add")
    if options.gui and options.backend != "gazebo":
        raise InputError("--gui needs --backend gazebo. MuJoCo has --rviz and --out to show a run")
    return job


def _check_kinematic(options: Namespace) -> None:
    kinematic, speed = options.backend == "kinematic", options.speed
    for name in ("only", "follow", "rviz", "processes") if kinematic else ():
        if getattr(options, name) and not (name == "follow" and options.web):
            raise InputError(f"--{name} does not go with --backend kinematic, which has no nodes")
    if speed is not None and not (kinematic and options.web):
        raise InputError("--speed needs --backend kinematic and --web")
    if speed is not None and not 0 < speed <= _FASTEST:
        raise InputError(f"--speed must be above 0 and at most {_FASTEST:,}, not {speed:g}")


def _topics(options: Namespace, job: str) -> RobotTopics:
    deployment = deployment_from(options)
    if not isinstance(deployment.problem, FleetProblem | ShiftProblem):
        raise InputError("this is not a fleet, which starts with `kind: fleet`", options.files[0])
    require_end(deployment.settings)
    if options.no_traffic:
        deployment.problem.fleet = replace(deployment.problem.fleet, traffic=False)
    if deployment.problem.fleet.shift and options.remove:
        raise InputError(
            "--remove is for goals. This fleet has tasks, so use --cancel", options.files[0]
        )
    for name in () if deployment.problem.fleet.shift else _FOR_TASKS:
        if getattr(options, name):
            raise InputError(f"--{name} is for tasks, but this fleet has goals", options.files[0])
    backend = options.backend or ("real" if job else "mujoco")
    namespace = deployment.namespace
    if backend != "real" and not job and options.namespace is None:
        namespace += f"_{new_session():012x}"
    # A rehearsal of goals is `simulate`, and gives its answer.
    live = bool(deployment.problem.fleet.shift or options.web) or backend != "kinematic"
    settings = _settings(options, deployment, live=live)
    try:
        if backend in ("mujoco", "gazebo"):
            check_room(deployment.problem.fleet)
        return RobotTopics(
            replace(deployment, settings=settings, namespace=namespace, session=0), backend
        )
    except InputError as error:
        raise error.at(options.files[0]) from None


def _settings(options: Namespace, deployment: Deployment, *, live: bool) -> Settings:
    """With `live`, that search is the default."""
    settings = replace(deployment.settings, on_loss="drop")
    named = options.algorithm or "algorithm" in deployment.problem.solver or settings.rounds
    if live and not named and settings.algorithm == DEFAULT_ALGORITHM:
        return replace(settings, algorithm=LIVE)
    return settings


def _host(options: Namespace, topics: RobotTopics) -> int:
    stop, names = Stop(options.parent), agents_from(options, topics.problem)
    load_messages()
    from lamdls_ros.fleet.running.runner import run_robots

    run_robots(topics, names, options.ros_arguments, stop, _state(options))
    return 0


def _state(options: Namespace) -> Path | None:
    return None if options.state is None else Path(options.state).absolute()


def _run(options: Namespace, topics: RobotTopics) -> int:
    with viewing(options) as viewer, control_run(options) as (control, _):
        if topics.backend == "kinematic" and viewer:
            from lamdls_ros.fleet.running.playback import play_fleet

            show = partial(viewer.of_playback, topics=topics)
            result = play_fleet(topics, control, _state(options), options.speed or 1, show)
        elif topics.backend == "kinematic":
            from lamdls_ros.fleet.running.rehearsal import rehearse

            result = rehearse(topics, control, _state(options))
        else:
            robots = _plan(options, topics)
            load_messages()
            from lamdls_ros.fleet.running.runner import Extras, run_fleet

            named = options.namespace is not None
            extras = Extras(options.follow, options.gui, options.rviz, named)
            if viewer:
                extras = replace(extras, follow=True, on_start=viewer.of_fleet)
            result = run_fleet(topics, robots, options.ros_arguments, control, extras)
    if isinstance(result, ShiftResult):
        print(result.to_json() if options.json else shift_as_text(result), flush=True)
        warn_about(result)
    else:
        print_result(result, as_json=options.json)
    if isinstance(result, GoalResult) and not options.json:
        crashes = "" if result.collisions is None else f", {count(result.collisions, 'collision')}"
        print(f"{count(result.arrived, 'robot')} arrived{crashes}")
    if result.collisions:
        warn(count(result.collisions, "collision"))
    return exit_status(result)


def _plan(options: Namespace, topics: RobotTopics) -> list[Process]:
    if options.watch:
        return []
    deployment = topics.deployment
    shared = {name: getattr(options, name) for name in ("delay", "qos", "wait")}
    shared.update(deployment.settings.options(), on_loss=None, parent=os.getpid())
    shared.update(backend=topics.backend, namespace=deployment.namespace, state=_state(options))
    shared.update(no_traffic=options.no_traffic or None)
    processes = _PROCESSES if options.processes is None else options.processes
    plan = [
        process("fleet", topics.problem, shared, s) for s in share_out(topics.problem, processes)
    ]
    ros = _for_robots(options.ros_arguments)
    return [replace(each, arguments=(*each.arguments, *ros)) for each in plan]


def _for_robots(ros_arguments: list[str]) -> list[str]:
    """These ROS arguments without the parameters, which are this command's options."""
    kept, words = [], iter(ros_arguments)
    for word in words:
        if word in ("-p", "--param", "--params-file"):
            next(words, None)
        else:
            kept.append(word)
    if kept != ros_arguments:
        from lamdls_ros.ros.loop import read_parameters

        if read_parameters("fleet", ros_arguments).get("use_sim_time"):
            kept += ["--ros-args", "-p", "use_sim_time:=true"]
    return kept
