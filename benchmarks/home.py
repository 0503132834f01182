"""How good, how fast and how small the schedules for random homes are.

`home.py plain`, `sunny` and `cars` compare with `scipy.optimize.milp`, and `home.py speed` times
`lamdls home`. A number after the name picks one row of that table.
"""

import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from measure import Measurement, children_cpu, from_tests, lamdls

import lamdls_ros
from lamdls_ros.home.summary import facts

homes, bills = from_tests("homes"), from_tests("bills")

QUALITY = "| Homes | Can fit | Fit | Mean above the optimum | Worst | CPU seconds each |"
CARS = "| Homes | Can fit | Fit | Mean above the optimum | Worst | Most CPU seconds | Most MB |"
SPEED = "| 20 appliances, 15-minute slots | Seconds | CPU seconds | MB | Violations |"


def quality(count: int, make: partial, folder: Path) -> str:
    """`bills.bill` works each bill out anew from the printed runs, and asserts every rule."""
    gaps, seconds = [], []
    for home in map(make, range(count)):
        if (least := bills.least_bill(home)) is None:
            continue
        began = time.process_time()
        problem = lamdls_ros.load(homes.write(folder, home))
        result = lamdls_ros.simulate(problem)
        seconds.append(time.process_time() - began)
        if not result.violations:
            schedule = facts(problem.schedule(result.assignment))["schedule"]
            gaps.append(bills.bill(home, schedule) / least - 1)
    assert min(gaps) > -1e-5, "a schedule is cheaper than the optimum"
    figures = f"{abs(statistics.mean(gaps)):.2%} | {max(gaps):.2%} | {statistics.mean(seconds):.1f}"
    return f"{len(seconds)} of {count} | {len(gaps)} | {figures}"


def plan(home: dict, folder: Path) -> tuple[Measurement, float]:
    """`lamdls home` from command to exit, and its CPU seconds."""
    before = children_cpu()
    run = lamdls("home", homes.write(folder, home))
    assert run.result["status"] == "settled"
    return run, children_cpu() - before


def charging(count: int, folder: Path, **shape: int) -> str:
    """The search was tuned on seeds below 100, so these start at 1,000."""
    made = [homes.car_home(seed, **shape) for seed in range(1000, 1000 + count)]
    runs = [plan(home, folder) for home in made]
    # A command's peak memory starts at this process's, so the solver gets one of its own.
    with ProcessPoolExecutor(1) as solver:
        bounds = list(solver.map(partial(bills.least_bill, gap=1e-4), made))
    gaps = [
        bills.bill(home, run.result["schedule"]) / least - 1
        for home, (run, _), least in zip(made, runs, bounds, strict=True)
        if least is not None and not (run.result["violations"] or run.result["shortfalls"])
    ]
    most = f"{max(cpu for _, cpu in runs):.1f} | {max(run.megabytes for run, _ in runs):.0f}"
    figures = f"{statistics.mean(gaps):.2%} | {max(gaps):.2%} | {most}"
    return f"{count - bounds.count(None)} of {count} | {len(gaps)} | {figures}"


def speed(make: partial, folder: Path) -> str:
    run, cpu = plan(make(0), folder)
    return f"{run.seconds:.1f} | {cpu:.1f} | {run.megabytes:.0f} | {run.result['violations']}"


def judged(count: int, make: object, **shape: object) -> partial:
    return partial(quality, count, partial(make, **shape))


def timed(make: object, **shape: object) -> partial:
    return partial(speed, partial(make, appliances=20, slot=15, **shape))


# Those that measure a command's memory come first, while this process is still small.
TABLES = {
    "cars": (
        CARS,
        {
            "One car, hourly": partial(charging, 30, slot=60),
            "One car, 30-minute slots": partial(charging, 20, slot=30),
            "One car, 15-minute slots": partial(charging, 10, slot=15),
            "Two cars, hourly": partial(charging, 15, slot=60, cars=2),
            "Two cars, 30-minute slots": partial(charging, 10, slot=30, cars=2),
            "Two cars, 15-minute slots": partial(charging, 6, slot=15, cars=2),
        },
    ),
    "speed": (
        SPEED,
        {
            "All-day windows": timed(homes.random_home, hours=(24, 24)),
            "With sun, three of them interruptible": timed(homes.sunny_home, interruptible=3),
        },
    ),
    "plain": (
        QUALITY,
        {
            "5 appliances, hourly": judged(40, homes.random_home),
            "20 appliances, hourly": judged(10, homes.random_home, appliances=20),
            "20 appliances, 15-minute slots": judged(8, homes.random_home, appliances=20, slot=15),
        },
    ),
    "sunny": (
        QUALITY,
        {
            "5 with sun and pieces, hourly": judged(30, homes.sunny_home),
            "5 with sun and pieces, 15-minute slots": judged(10, homes.sunny_home, slot=15),
        },
    ),
}


def main(arguments: list[str]) -> None:
    picked = [int(each) for each in arguments if each.isdigit()]
    with tempfile.TemporaryDirectory() as scratch:
        for name in [each for each in arguments if not each.isdigit()] or TABLES:
            heading, rows = TABLES[name]
            print(f"\n{heading}\n{'|---' * (heading.count('|') - 1)}|")
            for number, (label, measure) in enumerate(rows.items(), 1):
                if not picked or number in picked:
                    print(f"| {label} | {measure(Path(scratch))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
