PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest

.PHONY: demo test lint kernels checked-kernels test-lowest benchmark clean

demo: $(VENV)/.core
	$(BIN)/lurcher solve demo --start hall,hall

test: $(VENV)/.dev
	$(MAKE) --no-print-directory -j 3 lint kernels checked-kernels
	$(BIN)/pytest -n auto --dist worksteal
	LURCHER_CHECKED=1 $(BIN)/pytest -n auto tests/search/test_properties.py tests/teams/test_team_properties.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# These compile once, for all test workers.
kernels: $(VENV)/.dev
	$(BIN)/lurcher solve path:40 --swap-capture --gap 0.5 > /dev/null

checked-kernels: $(VENV)/.dev
	LURCHER_CHECKED=1 $(BIN)/lurcher solve path:40 --swap-capture --gap 0.5 > /dev/null

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/lowest_versions.py > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/lowest.txt --editable ".[dev]"
	$(LOWEST)/bin/lurcher solve path:40 --swap-capture --gap 0.5 > /dev/null
	$(LOWEST)/bin/pytest -n auto --dist worksteal

benchmark: $(VENV)/.core
	$(BIN)/python benchmarks/solving.py

clean:
	rm -rf $(VENV) $(LOWEST) .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
