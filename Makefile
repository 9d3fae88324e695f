PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test benchmark clean

demo: $(VENV)/.core
	$(BIN)/lurcher solve demo --start hall,hall

test: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lurcher solve path:40 --swap-capture --gap 0.5  # compiles the kernels once, for all test workers
	$(BIN)/pytest -n auto
	LURCHER_CHECKED=1 $(BIN)/pytest -n auto tests/search/test_properties.py tests/teams/test_team_properties.py

benchmark: $(VENV)/.core
	$(BIN)/python benchmarks/solving.py

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
