# Needs only Python 3.11 and make. Each target installs what it uses into .venv.

PYTHON ?= $(shell python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
# HOST is read only from the command line (make run HOST=::1): some shells export the machine's name under it.
HOST = 127.0.0.1
PORT ?= 8000
WORKERS ?= 1
# Also only from the command line, so that nothing inherited can open the service: make run SERVE_FLAGS=--no-auth
SERVE_FLAGS =
TRIALS ?= accuracy schema extremes readers chaos latency limits soak

VENV := .venv
BIN := $(VENV)/bin
# Byte-compiling every module, most of them never imported, would double the time to install.
# Those that are imported keep their bytecode, or each start would take three times as long.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install -qq --disable-pip-version-check --no-deps --no-compile
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist worksteal
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run check test lint kernels trials bench papers pictures openapi pins

run: $(VENV)/.project
	@exec $(BIN)/fxpricer serve --host $(HOST) --port $(PORT) --workers $(WORKERS) $(SERVE_FLAGS)

# Types and kernels take half a minute each, on one core.
test: $(VENV)/.project $(VENV)/.development
	@$(MAKE) --no-print-directory --jobs 2 lint kernels
	$(PYTEST)

# For the loop of editing: the same checks, with only the core's quick tests.
check: $(VENV)/.project $(VENV)/.development
	@$(MAKE) --no-print-directory --jobs 2 lint kernels
	$(PYTEST) tests/pricing -m "not slow"

lint: $(VENV)/.project $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

kernels: $(VENV)/.project
	$(BIN)/python -c 'from app.warm_up import warm_up; warm_up()'

# The long forms, one at a time since each needs the machine to itself. A miss does not stop those after it.
trials: $(VENV)/.project $(VENV)/.development
	@missed=; for trial in $(TRIALS); do \
		echo "== $$trial"; OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.trials.$$trial || missed="$$missed $$trial"; \
	done; test -z "$$missed" || { echo "Missed:$$missed"; exit 1; }

bench: $(VENV)/.project $(VENV)/.development
	$(BIN)/python -m benchmarks

pictures: $(VENV)/.project $(VENV)/.development
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.pictures

# These two write through a temporary file, so that a failure leaves the committed one whole.
papers: $(VENV)/.project $(VENV)/.development
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.papers > $(VENV)/papers.md
	mv $(VENV)/papers.md docs/papers.md

openapi: $(VENV)/.project $(VENV)/.development
	@mkdir -p openapi
	$(BIN)/python -m app.openapi > $(VENV)/openapi.json
	mv $(VENV)/openapi.json openapi/openapi.json
	$(BIN)/python client/generate.py openapi/openapi.json > $(VENV)/client_types.py
	$(BIN)/ruff format --quiet $(VENV)/client_types.py
	mv $(VENV)/client_types.py client/fxpricer_client/types.py

# Follows pyproject.toml and keeps the pins that still fit. To move them all: make pins PIN_FLAGS=--upgrade
pins: $(VENV)/.development
	$(COMPILE) $(PIN_FLAGS) --output-file requirements.txt
	$(COMPILE) $(PIN_FLAGS) --extra dev --constraints requirements.txt --output-file requirements-dev.txt

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 is needed: make PYTHON=/path/to/it")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

# Each marker is a copy of the file it was installed from, so a file that was only touched installs nothing.
$(VENV)/.runtime: requirements.txt $(VENV)/.created
	@cmp -s $< $@ || { echo "Installing $< into $(VENV)"; $(INSTALL) --requirement $<; }
	@cp $< $@

$(VENV)/.development: requirements-dev.txt | $(VENV)/.runtime
	@cmp -s $< $@ || { echo "Installing $< into $(VENV)"; $(INSTALL) --requirement $<; }
	@cp $< $@

$(VENV)/.project: pyproject.toml | $(VENV)/.runtime
	@cmp -s $< $@ || $(INSTALL) --editable .
	@cp $< $@
