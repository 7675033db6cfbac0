import pytest

from itpp_ros.model.errors import InputError
from itpp_ros.simulation.gazebo import install
from itpp_ros.simulation.gazebo.install import PACKAGES, PYTHON, conda_folder, find_gazebo, require_gazebo


@pytest.fixture
def program(tmp_path, monkeypatch):
    """A machine without Gazebo, and a function that puts a script on its PATH."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(install, "find_spec", lambda name: None)
    for name in "ITPP_GAZEBO", "MAMBA_EXE":
        monkeypatch.delenv(name, raising=False)

    def write(name, script):
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)

    return write


def recording(*packages):
    folder = conda_folder() / "conda-meta"
    return f"/bin/mkdir -p {folder}" + "".join(f"; : > {folder}/{name}-1.json" for name in packages)


def test_without_micromamba_one_line_says_what_to_install(program):
    with pytest.raises(InputError, match=r"^[^\n]*install micromamba[^\n]*$"):
        require_gazebo(False, print)


def test_it_installs_once_and_an_install_that_was_cut_short_does_not_count(program):
    said = []
    program("micromamba", recording(f"python-{PYTHON}.1", *PACKAGES[:-1]))
    with pytest.raises(InputError, match="could not install"):
        require_gazebo(False, said.append)
    program("micromamba", recording(PACKAGES[-1]))
    gazebo = require_gazebo(False, said.append)
    assert gazebo.command["PATH"].startswith(str(conda_folder()))
    assert (require_gazebo(False, said.append), len(said)) == (gazebo, 2)


def test_a_folder_of_the_user_s_is_never_installed_over(program, monkeypatch, tmp_path):
    monkeypatch.setenv("ITPP_GAZEBO", str(tmp_path))
    program("micromamba", recording("anything"))
    with pytest.raises(InputError, match=r"ITPP_GAZEBO: .* lacks"):
        require_gazebo(False, print)
    assert not (tmp_path / "conda-meta").exists()


def test_the_system_s_gazebo_needs_its_simulator_and_a_bridge(program):
    program("gz", "echo topic")
    assert find_gazebo(True) is None
    program("gz", "echo topic; echo sim")
    assert (find_gazebo(True), find_gazebo(False)) == (({}, None), None)
