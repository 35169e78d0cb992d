PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test pytest test-archives test-image test-aarch64 lint engine benchmark

install: .venv/installed

# pip would compile on one core, and the libraries' own tests too.
.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	$(BIN)/python -m compileall -q -j 0 -x /tests/ .venv/lib mixfad layouts callbacks app.py
	touch $@

run: install
	$(BIN)/mixfad serve

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Compiled here once, or each of the test processes would do it.
engine: install
	$(BIN)/python -c "from mixfad.engine.batch import warm_up; warm_up()"

# With --jobs 2, the tests start while mypy still runs.
test: lint pytest

# In the order of collection, so that the slow browser tests start early.
pytest: engine
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# Against a real TAP server, which is installed from Debian's packages.
test-archives: install
	tests/archives/dachs/with_server.sh $(BIN)/pytest tests/archives tests/browser/test_archive.py

test-image: install
	$(BIN)/python -m deploy.try_image

# The engine's tests on an emulated ARM processor.
test-aarch64: install
	scripts/test_aarch64.sh

benchmark: install
	$(BIN)/pip install --quiet --editable ".[benchmark]"
	$(BIN)/python -m benchmarks
