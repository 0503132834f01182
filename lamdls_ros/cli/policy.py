"""`lamdls policy`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from lamdls_ros.ros.names import namespace_for
from lamdls_ros.ros.policy import policy_for

from .options import add_problem, problem_from


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument("--namespace", metavar="NAME", help="as given to the agents")


def execute(options: Namespace) -> int:
    problem = problem_from(options)
    print(policy_for(problem, namespace_for(problem, options.namespace)))
    return 0
