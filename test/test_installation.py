"""The installed package has its messages and data, and says what to do when it has not."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lamdls_ros import installation
from lamdls_ros.installation import load_messages, share

CHECKOUT = Path(__file__).resolve().parents[1]
PRINT_SHARE = "from lamdls_ros.installation import share; print(share('config', 'qos.yaml'))"
LOAD_MESSAGES = "from lamdls_ros.installation import load_messages; load_messages()"


def python(code, folder, *options):
    """Run code in a new interpreter, in which `folder` comes first on the import path."""
    return subprocess.run(
        [sys.executable, *options, "-c", code],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )


def bare_package(folder):
    """Make a package that holds only the module under test."""
    package = folder / "lamdls_ros"
    package.mkdir(parents=True)
    (package / "__init__.py").touch()
    shutil.copy(installation.__file__, package)
    return package


def touch(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch()


def test_every_message_file_becomes_a_class():
    load_messages()
    from lamdls_ros import msg

    built = {name for name, value in vars(msg).items() if isinstance(value, type)}
    assert built == {"Envelope", *(path.stem for path in (CHECKOUT / "msg").rglob("*.msg"))}


def test_envelope_has_a_list_for_each_protocol_message():
    load_messages()
    from lamdls_ros.msg import Envelope

    fields = Envelope.get_fields_and_field_types()
    for path in (CHECKOUT / "msg" / "protocol").glob("*.msg"):
        field = re.sub(r"(?<!^)(?=[A-Z])", "_", path.stem).lower()
        assert fields[field] == f"sequence<lamdls_ros/{path.stem}>"


def test_a_users_node_needs_only_to_import_the_messages(tmp_path):
    code = f"""
import rclpy
from lamdls_ros.msg import Envelope

rclpy.init()
node = rclpy.create_node("user", namespace="installation_{os.getpid()}")
heard = []
node.create_subscription(Envelope, "outbox", heard.append, 1)
publisher = node.create_publisher(Envelope, "outbox", 1)
while not heard:
    publisher.publish(Envelope(sequence=7))
    rclpy.spin_once(node, timeout_sec=0.05)
print(heard[0].sequence)
rclpy.shutdown()
"""
    result = python(code, tmp_path)
    assert result.stdout.split() == ["7"], result.stderr


def test_importing_the_module_does_not_import_ros(tmp_path):
    code = "import sys, lamdls_ros.installation; print('rclpy' in sys.modules)"
    assert python(code, tmp_path).stdout == "False\n"


def test_missing_ros_is_named(tmp_path):
    bare_package(tmp_path)
    assert "InstallationError: ROS 2 is missing" in python(LOAD_MESSAGES, tmp_path, "-ES").stderr


def test_unbuilt_messages_are_named(tmp_path):
    bare_package(tmp_path)
    # An editable install adds a finder that would supply the checkout's messages.
    code = f"import sys; sys.modules['lamdls_ros.msg'] = None; {LOAD_MESSAGES}"
    assert "InstallationError: the ROS messages are not built" in python(code, tmp_path).stderr


def test_libraries_that_do_not_load_are_named(tmp_path):
    load_messages()
    from lamdls_ros import msg

    package = bare_package(tmp_path)
    shutil.copytree(Path(msg.__file__).parent, package / "msg")
    (package / "lamdls_ros_s__rosidl_typesupport_c.so").write_text("for another machine")
    error = python(LOAD_MESSAGES, tmp_path).stderr
    assert "InstallationError: the ROS messages' libraries do not load" in error


@pytest.mark.parametrize("folder", ["config", "launch", "resource"])
def test_data_files_are_installed(folder):
    for path in (CHECKOUT / folder).rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts:
            assert share(*path.relative_to(CHECKOUT).parts).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "site_packages", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages", "."]
)
def test_share_is_found_below_the_prefix(tmp_path, site_packages):
    bare_package(tmp_path / site_packages)
    touch(tmp_path / "share/lamdls_ros/package.xml")
    found = python(PRINT_SHARE, tmp_path / site_packages).stdout
    assert found == f"{tmp_path}/share/lamdls_ros/config/qos.yaml\n"


def test_share_follows_a_symlink_install_to_the_checkout(tmp_path):
    source = bare_package(tmp_path / "checkout")
    touch(tmp_path / "checkout/resource/lamdls_ros")
    shutil.copytree(source, tmp_path / "install/lamdls_ros", copy_function=os.symlink)
    found = python(PRINT_SHARE, tmp_path / "install").stdout
    assert found == f"{tmp_path}/checkout/config/qos.yaml\n"


def test_missing_data_is_named(tmp_path):
    bare_package(tmp_path)
    assert "InstallationError: no folder above" in python(PRINT_SHARE, tmp_path).stderr
