# Every target sets up .venv by itself. The stamp files in .venv record what is up to date.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# CMake refuses headers from inside the source folder, and this environment holds NumPy's.
JAZZY := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/itpp_ros/jazzy

BUILD_INPUTS := CMakeLists.txt package.xml pyproject.toml setup.cfg setup.py $(wildcard msg/* srv/* action/*)
SHARED_FILES := $(shell find launch config -type f -not -name '*.pyc')
PLANNER_SOURCES := $(shell find itpp_ros/planning -name '*.py')

.PHONY: venv demo gazebo test test-gazebo test-jazzy vehicles bench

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

test-jazzy: venv $(VENV)/.jazzy
	$(JAZZY)/bin/python -m pytest --numprocesses 2 --dist worksteal -m 'not gazebo' test/adapters/ros test/released

# Another project's VDA 5050 vehicles. Their tests also need Mosquitto, and are skipped without either.
vehicles:
	npm ci --prefix benchmarks/virtual_vehicles --no-audit --no-fund --ignore-scripts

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
	@$(BIN)/python -c 'from itpp_ros.planning.lifelong import warm_up; warm_up()'
	@touch $@

# Only ROS and our messages are its own. It finds the other libraries, and so the compiled kernels, in .venv.
SITE_PACKAGES := -c 'import sysconfig; print(sysconfig.get_path("purelib"))'
$(VENV)/.jazzy: test/jazzy-requirements.txt $(BUILD_INPUTS) | venv
	$(BIN)/python -m venv --clear $(JAZZY)
	$(JAZZY)/bin/pip install --quiet --disable-pip-version-check --no-compile --requirement $< \
		"$$($(BIN)/pip freeze | grep ^numpy==)"
	PATH="$(abspath $(JAZZY))/bin:$$PATH" pip install --quiet --disable-pip-version-check \
		--no-build-isolation --no-deps --editable .
	$(BIN)/python $(SITE_PACKAGES) > "$$($(JAZZY)/bin/python $(SITE_PACKAGES))/other_libraries.pth"
	@touch $@
