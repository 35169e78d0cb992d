PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test lint engine benchmark

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q mixfad layouts callbacks app.py
	touch $@

run: install
	$(BIN)/mixfad serve

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Compiled here once, or each of the test processes would do it.
engine: install
	$(BIN)/python -c "from mixfad.mixture.fits import warm_up; warm_up()"

test: lint engine
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

benchmark: install
	$(BIN)/pip install --quiet --editable ".[benchmark]"
	$(BIN)/python -m benchmarks
