PYTHON ?= python3
BIN := .venv/bin
PARTS := $(filter-out mansard,$(shell sed -n 's/^"mansard[.a-z]*" = "\([a-z]*\)"$$/\1/p' pyproject.toml))

.PHONY: install demo test lint test-slow benchmarks docs replication constraints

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

# mypy cannot follow the editable install, so it reads links shaped like the installed package.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf .mypy_view && mkdir -p .mypy_view/mansard
	@for part in $(PARTS) $(filter-out %__pycache__,$(wildcard mansard/*)); do ln -s ../../$$part .mypy_view/mansard/; done
	cd .mypy_view && ../$(BIN)/mypy --config-file ../pyproject.toml --cache-dir ../.mypy_cache -p mansard

test-slow: install
	$(BIN)/pytest -m slow -s

benchmarks: install
	$(BIN)/python -m benchmarks

docs: install
	$(BIN)/python docs/generate.py

replication: install
	$(BIN)/mansard replicate --full --format json | $(BIN)/python docs/generate.py replication

constraints:
	$(BIN)/python -m pip list --format freeze --exclude mansard --exclude pip --exclude setuptools > constraints.txt
