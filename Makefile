# Every target sets up what it needs, in .venv. Pass options on with ARGS="...".
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-long lint flash hil bench board clean

demo: .venv/booted
	$(BIN)/tisb demo $(ARGS)

test: .venv/dev .venv/booted
	$(PYTEST) -m "not long" $(ARGS)

test-long: .venv/dev .venv/booted
	$(PYTEST) -m long $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

flash: .venv/installed
	$(BIN)/tisb flash $(ARGS)

hil: .venv/installed
	$(BIN)/tisb hil $(ARGS)

bench: .venv/dev
	$(BIN)/tisb bench $(ARGS)

# The files for a board house, in hardware/generated. docs/hardware.md lists the Debian packages it needs.
board: .venv/dev
	$(BIN)/python -m hardware $(ARGS)

clean:
	rm -rf .venv build dist tisb-demo.html

.venv/installed: pyproject.toml constraints.txt
	@echo "Installing into .venv, which takes a minute"
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/dev: .venv/installed
	$(INSTALL) --editable ".[dev]"
	@touch $@

# Fetches MicroPython and emulates the firmware's first boot, which later boots find cached.
.venv/booted: .venv/installed $(wildcard firmware/*.py firmware/*/*.py firmware/*/*/*.py)
	$(BIN)/tisb emulate --frames examples/frames.txt > /dev/null
	@touch $@
