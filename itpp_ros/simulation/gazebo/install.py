"""Finds Gazebo, or installs conda-forge's in a folder of its own. That folder is never activated for other programs."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from itpp_ros.model.errors import InputError

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
PACKAGES = ("gz-sim9", "gz-tools2", "gz-transport14-python", "gz-msgs11-python")

_BINDINGS = (("gz.transport14", "gz.msgs11"), ("gz.transport13", "gz.msgs10"), ("gz.transport", "gz.msgs"))


class Gazebo(NamedTuple):
    """What to add to the environment of the `gz` command, and of a process that uses the Python bindings.

    `bindings` is None where ros_gz_bridge makes them needless.
    """

    command: dict[str, str]
    bindings: dict[str, str] | None


def conda_folder() -> Path:
    cache = Path(os.getenv("XDG_CACHE_HOME") or "~/.cache")
    return Path(os.getenv("ITPP_GAZEBO") or cache / "itpp_ros" / f"gazebo-python{PYTHON}").expanduser().absolute()


def find_gazebo(has_ros_bridge: bool) -> Gazebo | None:
    command, bindings = find_command(), None if has_ros_bridge else _find_bindings()
    return None if command is None or (bindings is None and not has_ros_bridge) else Gazebo(command, bindings)


def require_gazebo(has_ros_bridge: bool, say: Callable[[str], object]) -> Gazebo:
    if gazebo := find_gazebo(has_ros_bridge):
        return gazebo
    folder = conda_folder()
    if os.getenv("ITPP_GAZEBO") and folder.exists():  # an install would replace what the user has there
        raise InputError(f"ITPP_GAZEBO: {folder} lacks conda-forge's python={PYTHON} {' '.join(PACKAGES)}")
    if not (micromamba := shutil.which("micromamba") or os.getenv("MAMBA_EXE")):
        raise InputError("Gazebo is missing: install micromamba, and this command fetches it; or install ROS's ros_gz")
    say(f"Installing Gazebo from conda-forge in {folder}. This takes a few minutes and 3 GB, once.")
    create = [
        micromamba,
        "create",
        "--yes",
        "--quiet",
        "--prefix",
        str(folder),
        "--override-channels",
        "-c",
        "conda-forge",
    ]
    subprocess.run([*create, f"python={PYTHON}", *PACKAGES], stdin=subprocess.DEVNULL, check=False)
    if gazebo := find_gazebo(has_ros_bridge):
        return gazebo
    raise InputError(f"micromamba could not install Gazebo in {folder}")


def find_command() -> dict[str, str] | None:
    """A `gz` alone proves nothing: ros_gz_bridge brings one that has no `sim`, and so does Gazebo Classic."""
    if shutil.which("gz"):
        listing = subprocess.run(["gz", "--commands"], capture_output=True, text=True, check=False).stdout
        if "sim" in listing.splitlines():
            return {}
    if not _is_installed():
        return None
    folder = conda_folder()
    return {
        "PATH": os.pathsep.join([str(folder / "bin"), os.getenv("PATH", os.defpath)]),
        "GZ_CONFIG_PATH": str(folder / "share" / "gz"),
        "OGRE_RESOURCE_PATH": str(folder / "lib" / "OGRE"),
        "OGRE2_RESOURCE_PATH": str(folder / "lib" / "OGRE-Next"),
    }


def _find_bindings() -> dict[str, str] | None:
    if _is_installed():
        # They need a newer C++ library than the system's, which NumPy or rclpy would load first.
        return {"LD_PRELOAD": str(conda_folder() / "lib" / "libstdc++.so.6")}
    return {} if _importable_bindings() else None


def _is_installed() -> bool:
    """Conda records a package once it is in place, so an install that was cut short does not count."""
    records = conda_folder() / "conda-meta"
    return all(any(records.glob(f"{name}*.json")) for name in (f"python-{PYTHON}.", *PACKAGES))


def _importable_bindings() -> tuple[str, str] | None:
    return next((names for names in _BINDINGS if find_spec("gz") and all(map(find_spec, names))), None)


class Bindings:
    """Gazebo's Python bindings. One process can either subscribe or call services: with both, the calls time out."""

    def __init__(self) -> None:
        folders = [str(conda_folder() / "lib" / f"python{PYTHON}" / "site-packages")] if _is_installed() else []
        others = list(sys.path)
        sys.path[:] = folders + others  # for their own protobuf, but for nothing that is imported later
        try:
            if not (names := _importable_bindings()):
                raise InputError("Gazebo's Python bindings are not installed")
            self.transport: ModuleType = import_module(names[0])
            self._messages = names[1]
            self.message("Boolean")
        finally:
            sys.path[:] = others + folders

    def message(self, name: str) -> type:
        """The class of a type such as `WorldControl`."""
        module = re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower()
        kind: type = getattr(import_module(f"{self._messages}.{module}_pb2"), name)
        return kind


if __name__ == "__main__":
    try:
        require_gazebo(False, print)
    except InputError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(1)
