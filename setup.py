"""The pip build: CMake generates the ROS interfaces, and setuptools packs them. colcon runs CMake by itself."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from shutil import rmtree

from setuptools import Distribution, setup
from setuptools.command.build_ext import build_ext

SOURCE = Path(__file__).resolve().parent
SITE_PACKAGES = Path(f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages")

# Runs as Python starts, so that the ament index finds this package without a setup script.
AMENT_HOOK = (
    "import os, sys; paths = [path for path in os.environ.get('AMENT_PREFIX_PATH', '').split(':') if path]; "
    "os.environ['AMENT_PREFIX_PATH'] = ':'.join(paths if sys.prefix in paths else [*paths, sys.prefix])\n"
)


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class BuildInterfaces(build_ext):
    def run(self) -> None:
        stage = Path(self.build_temp).resolve() / "stage"
        rmtree(stage, ignore_errors=True)
        run_cmake(stage)
        (stage / SITE_PACKAGES / "itpp_ros_ament.pth").write_text(AMENT_HOOK)
        data = []
        for path in sorted(path.relative_to(stage) for path in stage.rglob("*") if path.is_file()):
            if not is_shipped(path):
                continue
            if path.is_relative_to(SITE_PACKAGES) and not self.editable_mode:
                target = self.build_lib / path.relative_to(SITE_PACKAGES)
                self.mkpath(str(target.parent))
                self.copy_file(str(stage / path), str(target))
            else:
                data.append((str(path.parent), [str(stage / path)]))
        self.distribution.data_files[:] = data
        if self.editable_mode:  # setuptools leaves data files out of editable wheels
            self.run_command("install_data")


def run_cmake(prefix: Path) -> None:
    import ament_package

    ros = str(Path(ament_package.__file__).parents[4])  # under build isolation, this is not sys.prefix
    environment = os.environ | {"AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
    options = [
        "-GNinja",
        "-DBUILD_TESTING=OFF",
        "-DCMAKE_UNITY_BUILD=ON",
        "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython3_EXECUTABLE={sys.executable}",
        f"-DPYTHON_INSTALL_DIR={SITE_PACKAGES}",
    ]
    with tempfile.TemporaryDirectory() as build:  # a kept CMake cache would name a build environment that is gone
        for step in (["-S", str(SOURCE), "-B", build, *options], ["--build", build], ["--install", build, "--strip"]):
            subprocess.run(["cmake", *step], env=environment, check=True)


def is_shipped(path: Path) -> bool:
    """Whether a file that CMake installed is needed at run time, and is not one that setuptools ships itself."""
    if path.parts[0] in ("bin", "include") or path.suffix in (".pyc", ".c") or ".egg-info" in str(path):
        return False
    return not (path.is_relative_to(SITE_PACKAGES) and (SOURCE / path.relative_to(SITE_PACKAGES)).exists())


setup(
    distclass=BinaryDistribution,
    cmdclass={"build_ext": BuildInterfaces},
    data_files=[("share/itpp_ros", ["package.xml"])],  # without an entry, setuptools would skip the data step
)
