PYTHON ?= python3
BIN := .venv/bin

# The tests start hundreds of processes, which share bytecode. Only what they import needs any.
unexport PYTHONDONTWRITEBYTECODE
export PIP_COMPILE := false

.PHONY: demo test lint lowest

demo: .venv/.run
	$(BIN)/top verify 'p5.2.[c-h]' 'p6.3.[g-i]' --workers 1

test: .venv/.test
	$(BIN)/top compile
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests with the lowest versions that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	grep -oE '"[][a-z0-9-]+>=[0-9.]+' pyproject.toml | grep -vE 'ortools|pyvrp' \
		| sed 's/"//g; s/>=/==/' > .venv/lowest/pins.txt
	.venv/lowest/bin/python -m pip install --quiet --disable-pip-version-check -r .venv/lowest/pins.txt
	.venv/lowest/bin/pytest -q -n 2

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	touch $@ .venv/.run

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.run .venv/.test
