# Needs only Python 3.11+ and make: uv goes into .tools, and builds .venv from uv.lock.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
SYNC := $(UV) sync --quiet --frozen --inexact --python $(PYTHON) --no-default-groups
PYTEST_PARALLEL := $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist worksteal
# The tests start many processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run plot test test-sweeps test-system lint format bench openapi figures dev

run: $(UV)
	$(SYNC)
	$(BIN)/nullsteer serve $(ARGS)

# Adds Matplotlib to .venv, for `nullsteer solve --plot`.
plot: $(UV)
	$(SYNC) --extra plot

test: $(UV)
	$(SYNC) --group test
	$(PYTEST_PARALLEL) -m "not sweep" $(ARGS)

test-sweeps: $(UV)
	$(SYNC) --group test
	$(PYTEST_PARALLEL) -m sweep $(ARGS)

# Needs Debian or a relative, and root or sudo: it installs a browser, nginx and compilers.
test-system: $(UV)
	tests/system/install.sh
	$(SYNC) --group test --group system
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest tests/system $(ARGS)

bench: dev
	$(UV) venv --quiet --allow-existing --python $(PYTHON) .tools/peers
	$(UV) pip install --quiet --python .tools/peers -r benchmarks/peers/requirements.txt
	$(BIN)/python -m benchmarks --peers .tools/peers/bin/python $(ARGS)

openapi: $(UV)
	$(SYNC)
	$(BIN)/nullsteer openapi > openapi.json

figures: $(UV)
	$(SYNC) --group test --group figures
	for script in docs/figures/*.py; do $(BIN)/python $$script || exit; done

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-logo

format: dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

dev: $(UV)
	$(SYNC) --group dev

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet "uv>=0.13,<0.14"
