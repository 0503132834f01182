PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
JOBS ?= 2
PYTEST := ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST $(BIN)/pytest -n $(JOBS) --dist worksteal

# Ubuntu 22.04's libraries, which ROS 2 Humble runs on, have wheels only for its Python.
PYTHON_3_10 ?= python3.10
OLDEST := build/oldest
LOWEST_DECLARED = $(shell sed -En 's/^ +"([A-Za-z0-9-]+)>=([0-9.]+)",$$/\1==\2/p' setup.py)
LIBRARY_TESTS := $(wildcard \
	test/api test/cli/test_experiment.py test/formats test/problem test/record \
	test/simulation/experiment test/fleet/maps test/fleet/views test/fleet/test_reader.py \
	test/home/prices test/home/live/test_broker.py test/home/test_chart.py test/home/test_problem.py \
	test/home/test_reader.py test/protocol/test_promises.py test/web/test_server.py)

# The folders are listed too, so that removing a message counts as a change.
BUILD_INPUTS := CMakeLists.txt MANIFEST.in package.xml pyproject.toml setup.py \
	$(wildcard cmake/*) $(shell find msg)

# The virtual environment brings its own ROS, and one that the shell has sourced must not mix in.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
# The tests start hundreds of processes, and each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo wifi install test test-quick test-oldest lint format clean

demo: install
	$(BIN)/lamdls run config/charging.yaml

wifi: install
	$(BIN)/python examples/wifi.py

# `git clean` and `make clean` remove the generated messages but may leave the environment.
install: $(INSTALLED)
ifeq ($(wildcard lamdls_ros/msg/__init__.py),)
.PHONY: $(INSTALLED)
endif

test: install
	$(PYTEST) $(ARGS)

test-quick: install
	$(PYTEST) -m 'not slow' $(ARGS)

# That environment has no ROS, so the tests that need it are left out.
test-oldest: $(OLDEST)/.installed
	PYTHONPATH=$(CURDIR) $(OLDEST)/bin/pytest -n $(JOBS) --dist worksteal $(LIBRARY_TESTS) $(ARGS)

lint: install
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

format: install
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

clean:
	rm -rf build dist lamdls_ros.egg-info lamdls_ros/msg lamdls_ros/*.so

$(INSTALLED): $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@

# PyYAML 5.4.1 does not build with today's Cython, which an isolated build would fetch.
$(OLDEST)/.installed: setup.py
	$(PYTHON_3_10) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/pip install --quiet --disable-pip-version-check wheel 'setuptools<70'
	$(OLDEST)/bin/pip install --quiet --disable-pip-version-check --no-build-isolation --no-compile \
		$(LOWEST_DECLARED) 'decorator<5' 'pyparsing<3' hypothesis psutil pytest pytest-xdist
	@touch $@

$(BIN)/pip:
	@command -v cmake >/dev/null && command -v $(firstword $(CXX)) >/dev/null || { \
		echo "Building the ROS messages needs CMake and a C++ compiler." >&2; \
		echo "On Debian or Ubuntu: sudo apt install cmake g++ python3-dev python3-venv" >&2; \
		exit 1; }
	@echo "Setting up $(VENV) with ROS 2. The first time takes a few minutes."
	$(PYTHON) -m venv $(VENV)
