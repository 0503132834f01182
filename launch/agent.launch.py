"""Hosts some of a problem's agents on this device, until it is stopped."""

from functools import partial

from launch import LaunchDescription

from lamdls_ros.cli.launching import describe, plan_one


def generate_launch_description() -> LaunchDescription:
    return describe(
        partial(plan_one, "agent"),
        only="The agents to host, with commas between. By default, all.",
        wait="Go on without an agent that is still unseen after this many seconds.",
        on_loss="freeze or drop: whether a lost neighbour's last value still counts.",
    )
