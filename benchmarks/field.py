"""How long agents take to get over faults on real DDS. Needs root, for network namespaces."""

import tempfile
from functools import partial

from measure import from_tests


def main() -> None:
    scenarios = from_tests("scenarios")
    for scenario in (
        scenarios.lossy_links,
        scenarios.crash_and_restart,
        scenarios.partition_and_healing,
        # Long enough for DDS to forget the other side altogether.
        partial(scenarios.partition_and_healing, seconds_apart=85),
        scenarios.late_monitor,
        scenarios.no_multicast,
        scenarios.discovery_server,
    ):
        with tempfile.TemporaryDirectory() as folder:
            for name, seconds in scenario(folder):
                print(f"| {name} | {seconds:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
