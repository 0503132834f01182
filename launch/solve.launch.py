"""Spawns a problem's agents and a monitor, and ends when the agents settle."""

from launch import LaunchDescription

from lamdls_ros.cli.launching import describe, plan_all


def generate_launch_description() -> LaunchDescription:
    return describe(
        plan_all,
        processes="Spread the agents over this many processes.",
        out="Write the result and the logs to this folder.",
        timeout="Give up after this many seconds.",
        json="true prints the result as one line of JSON.",
    )
