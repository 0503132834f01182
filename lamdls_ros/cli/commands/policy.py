"""`lamdls policy`"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import Counter

from lamdls_ros.cli.kinds import as_deployed, further_access
from lamdls_ros.cli.options import add_problem, agents_from, problem_from
from lamdls_ros.problem.errors import InputError
from lamdls_ros.ros.names import namespace_for
from lamdls_ros.ros.policy import policy_for


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    add = parser.add_argument
    add("--namespace", metavar="NAME", help="as given to the agents")
    add(
        "--only",
        action="append",
        default=[],
        metavar="A,B",
        help="agents that one process hosts, which all get the first one's enclave",
    )


def execute(options: Namespace) -> int:
    problem = problem_from(options)
    namespace = namespace_for(problem, options.namespace)
    processes = [agents_from(Namespace(only=[each]), problem) for each in options.only]
    for agent, times in Counter(agent for agents in processes for agent in agents).items():
        if times > 1:
            raise InputError(f"--only puts {agent!r} in more than one process")
    further = further_access(problem, namespace)
    print(policy_for(as_deployed(problem), namespace, processes, further))
    return 0
