# Each target sets up all that it needs in .venv. Pass flags with ARGS="...".
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test lint format java

demo: java
	@exec $(BIN)/nearmatch demo $(ARGS)

test: java .venv/.dev
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

java: .venv/.installed
	@$(BIN)/python -m nearmatch.embedded.java || { \
		echo "Found no Java 17 or 21, so installing the jre extra"; $(INSTALL) --editable '.[jre]'; }

.venv/.dev: .venv/.installed
	$(INSTALL) --editable '.[dev]'
	@touch $@

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "nearmatch needs Python 3.11 or later. Name one with PYTHON=..."; exit 1; }
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@
