"""`lamdls simulate`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lamdls_ros.cli.options import add_output, add_problem, add_search, problem_from, settings_from
from lamdls_ros.cli.output import print_result
from lamdls_ros.cli.progress import control_run
from lamdls_ros.simulation.simulator import simulate


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_search(parser)
    add_output(parser)


def execute(options: Namespace) -> int:
    problem = problem_from(options)
    settings = settings_from(options, problem)
    with control_run(options) as (control, _):
        result = simulate(problem, settings, control)
    return print_result(result, as_json=options.json)
