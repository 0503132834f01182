"""`lamdls run`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lamdls_ros.cli.options import (
    add_output,
    add_problem,
    add_qos,
    add_search,
    problem_from,
    settings_from,
)
from lamdls_ros.cli.output import print_result
from lamdls_ros.cli.progress import control_run
from lamdls_ros.ros.processes.session import solve


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_search(parser)
    add_output(parser)
    add_qos(parser)
    add = parser.add_argument
    add("--processes", type=int, default=1, metavar="N", help="spread the agents over N processes")
    add("--namespace", metavar="NAME", help="where to find the topics (default: a name of its own)")


def execute(options: Namespace) -> int:
    problem = problem_from(options)
    with control_run(options) as (control, _):
        result = solve(
            problem,
            settings_from(options, problem),
            control,
            delay=options.delay,
            processes=options.processes,
            qos=options.qos,
            namespace=options.namespace,
        )
    return print_result(result, as_json=options.json)
