"""Picks the DDS profile that our own processes start with."""

from __future__ import annotations

import os
from importlib import metadata
from pathlib import Path

from lamdls_ros.installation import share

_FAST_DDS_2, _FAST_DDS_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_READ_FROM_WORKING_FOLDER = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
_FIRST_RCLPY_ON_FAST_DDS_3 = 9


def dds_profile() -> dict[str, str]:
    """The variable that selects our Fast DDS profile, or nothing if the user has one already.

    Without it, Fast DDS repairs a lost message only after three seconds.
    """
    local = any(Path(name).exists() for name in _READ_FROM_WORKING_FOLDER)
    if local or _FAST_DDS_2 in os.environ or _FAST_DDS_3 in os.environ:
        return {}
    try:
        major = int(metadata.version("rclpy").split(".")[0])
    except metadata.PackageNotFoundError:
        return {}
    if major >= _FIRST_RCLPY_ON_FAST_DDS_3:
        return {_FAST_DDS_3: str(share("config", "dds", "fastdds3.xml"))}
    return {_FAST_DDS_2: str(share("config", "dds", "fastdds2.xml"))}
