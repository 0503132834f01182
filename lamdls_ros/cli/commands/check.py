"""`lamdls check`"""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from lamdls_ros.cli.options import add_problem, problem_from
from lamdls_ros.cli.output import count, printable, warn_of
from lamdls_ros.loading import read_assignment
from lamdls_ros.record.result import FORMAT
from lamdls_ros.record.verdict import check
from lamdls_ros.ros.names import listing


def configure(parser: ArgumentParser) -> None:
    add_problem(parser)
    add = parser.add_argument
    add("--assignment", metavar="RESULT.json", help="a result, or a mapping of variables to values")
    add("--json", action="store_true", help="print one line of JSON")


def execute(options: Namespace) -> int:
    problem = problem_from(options)
    verdict = None
    if options.assignment is not None:
        verdict = check(problem, read_assignment(problem, options.assignment))
    counts = {
        "variables": len(problem.variables),
        "constraints": len(problem.constraints),
        "agents": len(problem.agents),
    }
    if options.json:
        facts = {"format": FORMAT, "name": problem.name, "objective": problem.objective, **counts}
        judged = asdict(verdict) if verdict else {}
        judged.update(judged.pop("remarks", {}))
        print(json.dumps({**facts, "resolution": problem.resolution, **problem.notes(), **judged}))
        return 0
    sizes = ", ".join(count(number, noun[:-1]) for noun, number in counts.items())
    print(f"{printable(problem.name)}: {sizes}, objective {problem.objective}")
    for subject, note in problem.notes().items():
        print(f"{subject}: {printable(note)}")
    if verdict:
        broken = f" ({listing(verdict.broken, 20)})" if verdict.broken else ""
        optimal = "2-opt" if verdict.two_opt else "not 2-opt"
        print(f"cost {verdict.cost}, {count(verdict.violations, 'violation')}{broken}, {optimal}")
        warn_of(verdict.remarks)
    return 0
