# Every target sets up .venv by itself. The stamp files in .venv record what is up to date.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

BUILD_INPUTS := CMakeLists.txt package.xml pyproject.toml setup.cfg setup.py $(wildcard msg/* srv/* action/*)
SHARED_FILES := $(shell find launch config -type f -not -name '*.pyc')
PLANNER_SOURCES := $(shell find itpp_ros/planning -name '*.py')

.PHONY: venv demo gazebo test test-gazebo bench

venv: $(VENV)/.shared $(VENV)/.kernels

demo: venv
	@$(BIN)/itpp demo

# Gazebo is installed on first use, outside this folder: see docs/gazebo.md.
gazebo: venv
	@$(BIN)/itpp demo --simulator gazebo

test: venv
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m 'not gazebo'

test-gazebo: venv
	$(BIN)/python -m itpp_ros.simulation.gazebo.install
	$(BIN)/pytest -m gazebo

bench: venv
	$(BIN)/python -m benchmarks $(BENCH)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILD_INPUTS) | $(BIN)/pip
	@echo "Installing the dependencies and building the ROS interfaces. This takes a few minutes, once."
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test,bench]'
	@touch $@

# An editable install links the Python modules, but copies these.
$(VENV)/.shared: $(VENV)/.installed $(SHARED_FILES)
	@cp -R launch config $(VENV)/share/itpp_ros/
	@touch $@

$(VENV)/.kernels: $(VENV)/.installed $(PLANNER_SOURCES)
	@$(BIN)/python -u -c 'from itpp_ros.planning.warm_up import warm_up; warm_up(print)'
	@touch $@
