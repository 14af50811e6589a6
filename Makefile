# Each target builds the environment that it needs, under .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench generated

demo: .venv/base.ok
	$(BIN)/sbe sweep scenarios/ambulatory_care/scenario.yaml --out results/demo

test: .venv/test.ok
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/test.ok .venv/lint.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Prosimos pins an older pandas and Python, so it is installed apart. Where it cannot be, its row is left out.
bench: .venv/bench.ok
	test -d .venv/prosimos || { $(PYTHON) -m venv .venv/prosimos && .venv/prosimos/bin/pip install -q prosimos; } \
		|| rm -rf .venv/prosimos
	$(BIN)/python -m benchmarks.engine $$(test -d .venv/prosimos && echo --prosimos .venv/prosimos/bin/python)

# The JSON Schema and the reference pages.
generated: .venv/base.ok
	$(BIN)/python -m tools.generate

.venv/base.ok: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/%.ok: .venv/base.ok
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
