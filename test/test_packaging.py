"""An editable install hides what a wheel or a colcon build would lack."""

import ast
import re
import shutil
import subprocess
import sys
from configparser import ConfigParser
from importlib.metadata import packages_distributions
from pathlib import Path
from xml.etree import ElementTree

import itpp_ros

ROOT = Path(__file__).parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
ROSDEP_KEYS = {"PIL": "python3-pil", "tf2_ros": "tf2_ros_py"}
PARTS_OF = {"pydantic_core": "pydantic", "starlette": "fastapi"}
"""Each comes at the version that the other pins."""
ONLY_WITH_ROS = {"launch", "launch_ros", "nav2_msgs", "tf2_msgs", "tf2_ros"}
ONLY_WITH_GAZEBO = {"ros_gz_interfaces"}  # it comes with ros_gz_bridge, and is imported only where that is installed


def imported_libraries():
    names = set()
    for path in [*ROOT.glob("itpp_ros/**/*.py"), *ROOT.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    libraries = {name.partition(".")[0] for name in names}
    return {PARTS_OF.get(name, name) for name in libraries} - sys.stdlib_module_names - {"itpp_ros"} - ONLY_WITH_GAZEBO


def names_in(requirements):
    return set(re.findall(r"""(?:^|[\s"])([a-z][\w-]*)""", requirements))


def files_in(folder):
    return {
        path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts
    }


def test_setuptools_packs_every_file_of_the_package(tmp_path):
    shutil.copytree(ROOT / "itpp_ros", tmp_path / "itpp_ros", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "setup.cfg", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    build = [sys.executable, "setup.py", "build_py", "--build-lib", "packed"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    assert files_in(tmp_path / "packed" / "itpp_ros") == files_in(tmp_path / "itpp_ros")


def test_every_import_is_declared_for_pip_and_for_colcon():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg")
    for_pip = names_in(setup["options"]["install_requires"])
    keys = {each.text for each in MANIFEST if each.tag in ("depend", "exec_depend")}
    pip_step = names_in(re.search(r'pip install "numpy<2".*', (ROOT / "docs" / "install.md").read_text())[0])
    distributions = packages_distributions()
    for library in imported_libraries():
        wheels = {name.lower().replace("_", "-") for name in distributions.get(library, ())}
        assert {library, f"python3-{library}", ROSDEP_KEYS.get(library)} & keys or wheels & pip_step, library
        is_from_ros = library in keys or library in ONLY_WITH_ROS
        assert wheels & for_pip or is_from_ros, library


def test_every_node_with_a_main_is_an_executable():
    listed = re.search(r"set\(executables(.*?)\)", (ROOT / "CMakeLists.txt").read_text(), re.DOTALL)[1].split()
    assert set(listed) == {
        path.stem for path in ROOT.glob("itpp_ros/adapters/ros/*.py") if "\ndef main(" in path.read_text()
    }


def test_the_two_versions_agree():
    assert MANIFEST.findtext("version") == itpp_ros.__version__


def test_our_modules_are_installed_after_whatever_ament_package_installs():
    """After Kilted, that includes rosidl's empty `__init__.py`, and the later file wins."""
    commands = re.sub("#.*", "", (ROOT / "CMakeLists.txt").read_text())
    assert commands.index("ament_package()") < commands.index("install(DIRECTORY ${PROJECT_NAME}/ ")


def test_the_colcon_recipe_has_what_ubuntu_lacks():
    """Numba does not import beside Ubuntu 24.04's coverage 7.4.4, which a venv with system packages sees."""
    recipe = (ROOT / "docs" / "install.md").read_text().partition("## With colcon")[2]
    assert '"coverage>=7.6.1"' in recipe
    assert recipe.index("apt install python3-venv") < recipe.index("python3 -m venv")
