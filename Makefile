# Everything installs into .venv. Choose the interpreter with: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
COMPILED := compiling/pixl_compiled
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Each test file goes to one worker, because its tests often share a costly random day.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# The tests start pixl many times, and each start would otherwise compile all of it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-compiled test-slow soak drill lint bench install clean

demo: .venv/installed
	@$(BIN)/pixl demo $(ARGS)

test: .venv/has-test
	PIXL_INTERPRETED=1 $(PYTEST) -m 'not slow' $(ARGS)

test-compiled: .venv/has-test install
	$(PYTEST) -m 'not slow' --build compiled $(ARGS)

test-slow: .venv/has-test
	$(PYTEST) -m slow $(ARGS)

soak: .venv/has-test install
	$(BIN)/python -m tests.simulator $(ARGS)

drill: .venv/has-test
	$(BIN)/python -m tests.drill $(ARGS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/has-bench install
	$(BIN)/python -m benchmarks $(ARGS)

# This compiles, unless what was compiled last still matches the source and the build's own files.
install: .venv/installed
	@if [ -n "$$(find compiling/*.* pyproject.toml -newer $(COMPILED) 2>/dev/null)" ]; then rm -r $(COMPILED); fi
	@$(BIN)/pixl --version | grep -qx 'Build: compiled' || { echo 'Installing pixl. Compiling takes a few minutes.'; $(PIP) --editable .; }
	@$(BIN)/pixl --version

clean:
	rm -rf .venv $(COMPILED) dist .*_cache .hypothesis

# These two installs do not wait for the compiler, and leave alone what `make install` has compiled.
.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pixl needs Python 3.11 or later: name one with PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	PIXL_INTERPRETED=1 $(PIP) --editable .
	@touch $@

.venv/has-%: .venv/installed
	PIXL_INTERPRETED=1 $(PIP) --editable '.[$*]'
	@touch $@
