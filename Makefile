# make test ARGS="-n 0 -k graphs" runs a few tests in one process.
# make run ARGS="--port 8080 --data-dir /data"    make PYTHON=python3.12
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= build/lowest
RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$name $(RECENT) 2>/dev/null && echo $$name && break; done)
PIP_INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
COMPILE := $(BIN)/python -m compileall -q phapcompass explorer
# Compiled once beforehand, since each of the test processes would otherwise compile them all.
KERNELS := $(BIN)/python -m phapcompass.api.compiling
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile
KERNEL_TESTS := tests/core tests/io/reads tests/models tests/uncertainty tests/metrics tests/simulate
HAS_CHROMIUM := { command -v chromium || command -v chromium-browser; } >/dev/null

.PHONY: install run test test-bounds test-lowest chromium

install: $(VENV)/.installed

run: install
	$(BIN)/phapcompass explore $(ARGS)

test: $(VENV)/.installed-for-tests chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(KERNELS)
	$(PYTEST) $(ARGS)
	@$(HAS_CHROMIUM) || echo "The browser tests were SKIPPED: there is no chromium on PATH."

# The kernels' tests again, with every index checked.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: $(VENV)/.installed-for-tests
	$(KERNELS)
	$(PYTEST) $(KERNEL_TESTS) $(ARGS)

# The tests with the lowest version of each dependency that pyproject.toml allows.
test-lowest: chromium
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install -q -c $(LOWEST)/constraints.txt -e ".[test]"
	$(subst $(BIN),$(LOWEST)/bin,$(KERNELS))
	$(subst $(BIN),$(LOWEST)/bin,$(PYTEST)) $(ARGS)

# Installs Debian's Chromium if that needs no password. Only under CI is its absence an error.
chromium:
	@if ! $(HAS_CHROMIUM) && command -v apt-get >/dev/null; then \
		if [ "$$(id -u)" = 0 ]; then apt=apt-get; else apt="sudo -n apt-get"; fi; \
		echo "Installing chromium for the browser tests"; \
		export DEBIAN_FRONTEND=noninteractive; \
		$$apt update -qq; $$apt install -y -qq --no-install-recommends chromium fonts-liberation; \
	fi; \
	$(HAS_CHROMIUM) || { echo "Chromium is missing and could not be installed."; [ -z "$$CI" ]; }

# An environment without pip is one whose making failed halfway.
$(BIN)/pip:
	@$(or $(PYTHON),false) $(RECENT) || { \
		echo "Python 3.11 or newer is needed. Install it, or name it: make PYTHON=/path/to/python"; \
		exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) -e .
	$(COMPILE)
	@touch $@

$(VENV)/.installed-for-tests: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP_INSTALL) -e ".[test]"
	$(COMPILE)
	@touch $@ $(VENV)/.installed
