"""`lamdls monitor`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lamdls_ros.cli.options import add_meeting, add_output, add_problem, add_search, deployment_from
from lamdls_ros.cli.output import print_result
from lamdls_ros.cli.progress import control_run
from lamdls_ros.installation import load_messages
from lamdls_ros.record.result import Result


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_output(parser)
    parser.add_argument("--follow", action="store_true", help="stay, and print each settling")
    add_meeting(parser)
    # Taken so that one line of options serves both commands. The agents' reports overrule them.
    add_search(parser)


def execute(options: Namespace) -> int:
    deployment = deployment_from(options)
    with control_run(options, log_costs=True) as (control, line):
        load_messages()
        from lamdls_ros.ros.processes.runner import run_monitor

        def on_settling(result: Result) -> None:
            line.clear()
            print_result(result, as_json=options.json)

        follow = on_settling if options.follow else None
        result = run_monitor(deployment, options.ros_arguments, control, follow)
    return print_result(result, as_json=options.json)
