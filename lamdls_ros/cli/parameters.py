"""Options given as ROS parameters, as `ros2 run` and launch files give them."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import Any

from lamdls_ros.installation import load_messages
from lamdls_ros.problem.errors import InputError, did_you_mean
from lamdls_ros.problem.variables import spell

_ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def split_ros_arguments(
    command: str, arguments: list[str], parser: ArgumentParser
) -> tuple[list[str], list[str]]:
    """Part our arguments from ROS's, and add ROS parameters to ours. A flag beats a parameter."""
    ours: list[str] = []
    theirs: list[str] = []
    inside = False
    for argument in arguments:
        inside = inside or argument == "--ros-args"
        (theirs if inside else ours).append(argument)
        inside = inside and argument != "--"
    if any(
        argument in ("-p", "--param", "--params-file") or ":=" in argument for argument in theirs
    ):
        load_messages()
        from lamdls_ros.ros.loop import read_parameters

        ours = _as_arguments(read_parameters(command, theirs), parser) + ours
    return ours, theirs


def _as_arguments(parameters: dict[str, Any], parser: ArgumentParser) -> list[str]:
    actions = {action.dest: action for action in parser._actions if action.option_strings}
    arguments: list[str] = []
    for name, given in parameters.items():
        values = [given] if isinstance(given, str | int | float) else list(given)
        if name == "problem":
            arguments += map(spell, values)
        elif name in actions and actions[name].nargs == 0:
            if not isinstance(given, bool):
                raise InputError(f"the parameter {name!r} must be true or false, not {given!r}")
            arguments += [actions[name].option_strings[0]] if given else []
        elif name in actions:
            arguments += [f"{actions[name].option_strings[0]}={spell(value)}" for value in values]
        elif not name.startswith(_ROS_OWN):
            hint = did_you_mean(name, ["problem", *actions])
            raise InputError(f"there is no parameter {name!r}.{hint}")
    return arguments
