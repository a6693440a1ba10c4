PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint test-slow benchmarks docs replication accuracy constraints

install: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Mansard needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e '.[dev]'
	@# Quicker than pip's compiling: on all cores, and without the libraries' own tests.
	@$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib || true
	touch $@

demo: install
	$(BIN)/mansard demo demo

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-slow: install
	$(BIN)/pytest -m slow -s

benchmarks: install
	$(BIN)/python -m benchmarks

docs: install
	$(BIN)/python docs/generate.py

replication: install
	$(BIN)/mansard replicate $(MODEL) --full --format json | $(BIN)/python docs/generate.py replication

accuracy: install
	$(BIN)/python -m benchmarks.accuracy $(MODEL)

constraints:
	$(BIN)/python -m pip list --format freeze --exclude mansard --exclude pip --exclude setuptools > constraints.txt
