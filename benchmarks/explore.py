"""How near exploring comes to the best known costs, and what it spends.

best_known.json has the lowest costs that long central searches have found for random problems.
`files` reads a folder of problem files. Its expected.json gives each one's `optimum` by its path,
and so may an optima.json in a folder within it.
"""

from __future__ import annotations

import argparse
import gc
import json
import logging
import math
import tempfile
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from statistics import mean

import numpy as np
from curves import mean_curve
from measure import children_cpu, lamdls, write_problem

from lamdls_ros import Function, Problem, Table, Variable, load, simulate
from lamdls_ros.problem.generators import generate
from lamdls_ros.record.result import Result

ROOT = Path(__file__).resolve().parent.parent
RIVALS = {
    "lamdls2-guided": ({}, "#000000"),
    "max-sum, best so far": ({"algorithm": "max-sum"}, "#d55e00"),
    "lamdls-ropt": ({"algorithm": "lamdls-ropt"}, "#cc79a7"),
    "effort 3": ({"effort": 3}, "#009e73"),
    "effort 2": ({"effort": 2}, "#56b4e9"),
    "effort 1": ({"effort": 1}, "#0072b2"),
}


def best_known() -> dict[tuple[str, int], list[tuple[Problem, int]]]:
    """By family and size. A key in the file is the arguments of `lamdls generate`."""
    groups = defaultdict(list)
    for key, cost in json.loads((ROOT / "benchmarks/best_known.json").read_text()).items():
        family, *words = key.split()
        given = {
            flag[2:]: json.loads(word) for flag, word in zip(words[::2], words[1::2], strict=True)
        }
        groups[family, given["agents"]].append((generate(family, **given), cost))
    return groups


def known(options: argparse.Namespace) -> None:
    print("| Problem | Agents | Instances | Guided | Exploring | Worst | Messages |")
    for (family, agents), problems in best_known().items():
        runs = [(simulate(p), simulate(p, effort=options.effort), best) for p, best in problems]
        guided, ours = ([100 * (run[at].cost / run[2] - 1) for run in runs] for at in (0, 1))
        ratio = sum(run[1].messages for run in runs) / sum(run[0].messages for run in runs)
        print(
            f"| {family} | {agents:,} | {len(runs)} | {mean(guided):.1f}% | {mean(ours):.2f}% "
            f"| {max(ours):.2f}% | {ratio:.1f}× |",
            flush=True,
        )


def files(options: argparse.Namespace) -> None:
    if (data := options.folder) is None:
        raise SystemExit("`files` needs a folder")
    facts = json.loads((data / "expected.json").read_text())
    for listed in data.glob("*/optima.json"):
        facts |= {f"{listed.parent.name}/{k}": v for k, v in json.loads(listed.read_text()).items()}
    solved = {k: v for k, v in facts.items() if isinstance(v["optimum"], int | float)}
    optimal = broken = 0
    for name, fact in solved.items():
        problem = load(data / name, colors=fact.get("colors"))
        result = simulate(
            problem, algorithm=options.algorithm, effort=options.effort or None, timeout=300
        )
        right = not result.violations and math.isclose(result.cost, fact["optimum"], abs_tol=1e-6)
        optimal, broken = optimal + right, broken + bool(result.violations)
        if not right or result.status != "settled":
            print(
                f"{name}: {result.cost} for {fact['optimum']}, {result.violations} broken, "
                f"{result.status} after {result.seconds:.0f} s",
                flush=True,
            )
    print(f"{optimal} of {len(solved)} optimal, {broken} broken")


def auction(bidders: int) -> Problem:
    """Each would gain 10 by winning, and at most one may."""
    bids = [Variable(f"b{number}", [0, 1]) for number in range(bidders)]
    lot = Function("lot", bids, lambda *won: 0 if sum(won) <= 1 else math.inf)
    return Problem(bids, [lot, *(Table(b.name, b, [0, 10]) for b in bids)], objective="max")


def meeting() -> Problem:
    """Six people in a chain must agree on a slot. Three like it early, and three late."""
    people = [Variable(f"a{number}", [0, 1, 2]) for number in range(1, 7)]
    likes = [Table(p.name, p, [0, 1, 2] if n < 3 else [2, 1, 0]) for n, p in enumerate(people)]
    agree = [
        Function(f"{a.name}-{b.name}", [a, b], lambda a, b: 0 if a == b else math.inf)
        for a, b in pairwise(people)
    ]
    return Problem(people, [*likes, *agree])


def cases(options: argparse.Namespace) -> None:
    for name, problem, cost in (
        ("An auction of 8", auction(8), 10),
        ("An auction of 24", auction(24), 10),
        ("A chain that must agree", meeting(), 6),
    ):
        results = [simulate(problem, effort=options.effort, seed=seed) for seed in range(10)]
        print(f"{name}: right on {sum((r.cost, r.violations) == (cost, 0) for r in results)} of 10")


def best_so_far(result: Result) -> Result:
    """Max-sum's cost swings, so it is judged by the best that it has passed, as is usual."""
    lowest = list(accumulate((step.cost for step in result.history), min))
    history = (replace(step, cost=cost) for step, cost in zip(result.history, lowest, strict=True))
    return replace(result, cost=lowest[-1], history=tuple(history))


def curves(_: argparse.Namespace) -> None:
    """Draws cost against time and messages. A curve ends where its runs do, on average."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    groups = best_known()
    for agents, pair in zip((50, 200), figure.subplots(2, 2, sharey=True), strict=True):
        problems, costs = zip(*groups["sparse", agents][: 5 if agents == 50 else 2], strict=True)
        for label, (chosen, colour) in RIVALS.items():
            results = [simulate(p, delay="uniform:0:100ms", **chosen) for p in problems]
            last = 100 * (mean(result.cost for result in results) / mean(costs) - 1)
            results = list(map(best_so_far, results))
            waited = [[each.idle for each in result.activity.values()] for result in results]
            seconds = mean(
                max(r.nclo / 1e6, *idle) for r, idle in zip(results, waited, strict=True)
            )
            messages = mean(result.messages for result in results)
            final = 100 * (mean(result.cost for result in results) / mean(costs) - 1)
            print(
                f"| {agents} | {label} | {final:.2f}% | {last:.2f}% "
                f"| {seconds:.0f} | {messages:,.0f} |",
                flush=True,
            )
            ends = {"nclo": (seconds, 1e6), "messages": (messages, 1)}
            for axes, (measure, (end, unit)) in zip(pair, ends.items(), strict=True):
                spent = np.geomspace(end / 2000, end, 600)
                above = 100 * (mean_curve(results, measure, spent * unit)[1] / mean(costs) - 1)
                axes.plot(spent, above, color=colour, label=label, linewidth=1.3)
                axes.plot(end, final, "o", color=colour, clip_on=False)
        starts = ((0.5, "Seconds, with links of 0 to 100 ms"), (40 * agents, "Messages"))
        for axes, (start, name) in zip(pair, starts, strict=True):
            axes.set(xscale="log", xlim=(start, None), ylim=(-0.3, 16), xlabel=name)
            axes.set_title(f"Sparse, {agents} agents")
            axes.grid(alpha=0.25)
        pair[0].set_ylabel("Per cent above the best known cost")
    figure.legend(*pair[0].get_legend_handles_labels(), loc="outside lower center", ncol=3)
    figure.savefig(ROOT / "docs/images/exploring.png", dpi=110)


def speed(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for command, agents in (("simulate", 50), ("run", 50), ("simulate", 1000)):
            file, before = write_problem(folder, agents), children_cpu()
            run = lamdls(command, file, "--effort", options.effort, timeout=300)
            assert run.result["status"] == "settled"
            cpu = children_cpu() - before
            print(f"| `{command}` | {agents:,} | {cpu:.1f} | {run.megabytes:.0f} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (known, files, cases, curves, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", nargs="?", type=Path, help="for files")
    parser.add_argument("--effort", type=int, default=1, help="0 for files: none")
    parser.add_argument("--algorithm", help="for files")
    options = parser.parse_args()
    gc.set_threshold(50_000)  # As the command does.
    logging.disable(logging.WARNING)
    parts[options.part](options)


if __name__ == "__main__":
    main()
