# Everything installs into .venv. Choose the interpreter with: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Each test file goes to one worker, because its tests often share a costly random day.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The tests start pixl many times, and each start would otherwise compile all of it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow soak drill lint bench install clean

demo: install
	@$(BIN)/pixl demo $(ARGS)

test: .venv/has-test
	$(PYTEST) -m 'not slow' $(ARGS)

test-slow: .venv/has-test
	$(PYTEST) -m slow $(ARGS)

soak: .venv/has-test
	$(BIN)/python -m tests.simulator $(ARGS)

drill: .venv/has-test
	$(BIN)/python -m tests.drill $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

install: .venv/installed

clean:
	rm -rf .venv dist .*_cache .hypothesis

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pixl needs Python 3.11 or later: name one with PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(PIP) --editable .
	@touch $@

.venv/has-%: .venv/installed
	$(PIP) --editable '.[$*]'
	@touch $@
