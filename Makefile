PYTHON ?= python3
BIN := .venv/bin
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
# Not empty where .venv is missing or its Python is too old. It is then made afresh, and filled again.
STALE := $(shell $(BIN)/python $(NEW_ENOUGH) || echo venv)

.PHONY: run test lint bench install venv

run: .venv/has-base
	$(BIN)/orbitsim run starlink

test: .venv/has-test
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ONLY)

install: .venv/has-base .venv/has-test .venv/has-dev .venv/has-bench

EXTRAS_test := [test,dask,decay,gym,itu]
EXTRAS_dev := [dev]
EXTRAS_bench := [bench]

# Bytecode is compiled on all cores. Without it, start-up takes three times as long where Python may not write it.
.venv/has-%: pyproject.toml $(STALE)
	$(BIN)/python -m pip install --quiet --no-compile --editable ".$(EXTRAS_$*)"
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib orbitsim || true
	touch $@

venv:
	@$(PYTHON) $(NEW_ENOUGH) || { \
	    echo "orbitsim needs Python 3.11 or later, and $(PYTHON) is not that. Name another: make PYTHON=python3.12" >&2; \
	    exit 1; }
	$(PYTHON) -m venv --clear .venv
