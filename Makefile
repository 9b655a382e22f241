PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-thorough lint

demo: .venv/installed
	$(BIN)/crewdb demo

test: .venv/installed
	$(BIN)/python -m pytest -m "not thorough"

test-thorough: .venv/installed
	$(BIN)/python -m pytest -m thorough

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
