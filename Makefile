# Each target builds the environment that it needs, under .venv.
PYTHON ?= python3
BIN := .venv/bin
# The tests have a process for each core, so more threads would only spin.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-manual docs lint bench generated

demo: .venv/base.ok
	$(BIN)/sbe sweep scenarios/ambulatory_care/scenario.yaml --out results/demo

# The tests start many processes. Where Python keeps no bytecode, each would compile the source again.
test: .venv/test.ok
	$(BIN)/python -m compileall -q sbe_core input_models
	$(PYTEST) -m "not manual"

# What the manual shows: its examples, the notebooks, the shipped scenarios, and the reports in a browser.
test-manual: .venv/test.ok
	$(PYTEST) -m manual

# The manual as a site, which needs no network: open build/manual/index.html. Any warning fails the build.
docs: .venv/docs.ok
	$(BIN)/sphinx-build -q --fail-on-warning --nitpicky --fresh-env -d build/doctrees docs build/manual

lint: .venv/test.ok .venv/lint.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers are installed apart: Ciw brings a package named `tests`, and Prosimos pins an older pandas and
# Python. Where Prosimos cannot be installed, its row is left out.
bench:
	$(PYTHON) -m venv .venv/bench && .venv/bench/bin/pip install -q -e ".[bench]"
	test -d .venv/prosimos || { $(PYTHON) -m venv .venv/prosimos && .venv/prosimos/bin/pip install -q prosimos; } \
		|| rm -rf .venv/prosimos
	.venv/bench/bin/python -m benchmarks.engine \
		$$(test -d .venv/prosimos && echo --prosimos .venv/prosimos/bin/python)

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
