PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
M3 := configs/m3.yaml --out out/paper --quiet

.PHONY: demo test test-rounding test-lowest paper bench stress

demo: .venv/installed  ## Solve the sample.
	$(BIN)/minimax solve configs/m3.yaml --out out/demo --format csv,png,html

test: .venv/installed-dev  ## Lint, types and tests.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python -m compileall -q minimax_cli  # or each child process may compile it again
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal

test-rounding: .venv/installed-dev  ## The maths tests, on inputs that round in three other ways.
	for seed in 1 2 3; do \
	  SHAKE=$$seed $(BIN)/pytest --quiet --numprocesses auto tests/model tests/solver tests/analysis || exit; \
	done

test-lowest: $(LOWEST)/installed  ## The tests, on the lowest declared versions. TESTS=tests/cli runs some.
	$(LOWEST)/bin/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal $(TESTS)

paper: .venv/installed  ## Each kind of figure in the paper, from the sample.
	$(BIN)/minimax solve $(M3)
	$(BIN)/minimax frontier $(M3)
	$(BIN)/minimax evaluate $(M3) --alpha-grid
	$(BIN)/minimax pool $(M3)
	for model in m1 m2 m4; do \
	  $(BIN)/minimax frontier configs/$$model.yaml --out out/paper/$$model --quiet || exit; \
	done
	$(BIN)/minimax evaluate configs/m1.yaml --alpha-grid --out out/paper/m1 --quiet
	$(BIN)/minimax evaluate configs/m1.yaml --alpha-grid --out out/paper/readme --quiet \
	  --set 'risks={forecast_error: sample_data/forecast_error.csv}'
	@echo "The charts are in out/paper."

bench: .venv/installed-bench  ## The tables of docs/performance.md. PARTS=frontiers runs one part.
	$(BIN)/python -m compileall -q minimax_cli  # as pip does on installing
	$(BIN)/python -m benchmarks $(PARTS)

stress: .venv/installed-dev  ## Certify 5,000 awkward problems.
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.stress

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

.venv/installed-bench: .venv/installed-dev
	$(BIN)/pip install --quiet --editable '.[dev,bench]'
	touch $@

# Each "name>=version" in pyproject.toml becomes name==version.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	grep -oE '"[A-Za-z0-9_.-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/pins.txt --editable '.[dev]'
	touch $@
