# Each target sets up all that it needs in .venv. Pass flags with ARGS="...".
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
MODULES := clients/node_modules/.package-lock.json
# The tests start Python a hundred times, and without bytecode each start compiles the broker anew.
TEST := PYTHONDONTWRITEBYTECODE= $(BIN)/python -m
# Each worker starts a Neo4j of its own, which a few tests are not worth. So ARGS replaces this.
PARALLEL := --numprocesses=logical --maxprocesses=4
# Tests with servers also wait, for time-outs and failovers. A spare worker keeps the cores busy.
WITH_SPARE = --numprocesses=$(shell $(BIN)/python -c 'import os; print(min(os.cpu_count() + 1, 4))')
# The fixtures of nearby queries. Those of fixes expect the errors of one release.
REWRITES := tests/rules/test_on_neo4j.py::test_nearby_queries \
	tests/rules/test_on_neo4j.py::test_the_papers_edits_keep_the_columns \
	tests/engine/test_walking.py::test_neo4j_evaluates_conditions_and_columns \
	tests/engine/test_walking.py::test_a_hub_comes_last_and_is_not_read_whole

.PHONY: demo quick test test-current lint format java node explorer rules vscode

demo: java
	@exec $(BIN)/nearmatch demo $(ARGS)

# The tests that need no server, no browser and no Node.
quick: .venv/.dev
	$(TEST) pytest -m "not server" $(or $(ARGS),$(PARALLEL))

test: java node .venv/.dev
	$(if $(ARGS),,$(TEST) tests.support.jvm)
	$(TEST) pytest $(or $(ARGS),$(WITH_SPARE))

# The tests that depend most on Neo4j, on its current release. That needs Java 21.
test-current: .venv/.dev .venv/.jre
	$(TEST) tests.support.current pytest $(or $(ARGS),$(PARALLEL) tests/cypher tests/graph $(REWRITES))

lint: .venv/.dev $(MODULES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd clients && npm run --silent lint

format: .venv/.dev $(MODULES)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	cd clients && npm run --silent format

# Renew what is generated and committed: the schema, its TypeScript types, the explorer's bundle.
explorer: .venv/.installed $(MODULES)
	$(BIN)/nearmatch schema > docs/protocol.schema.json
	cd clients && npm run --silent build

# Package the VS Code extension as clients/vscode/dist/nearmatch.vsix.
vscode: $(MODULES)
	cd clients/vscode && npm run --silent package

# Renew the tables of docs/rules.md from the registry and the rules' docstrings.
rules: .venv/.installed
	$(BIN)/python -m tests.rules.reference

# Without Node, the tests of the TypeScript skip.
node: $(if $(shell command -v npm),$(MODULES))

$(MODULES): clients/package-lock.json
	cd clients && npm ci --no-audit --no-fund
	@touch $@

java: .venv/.installed
	@$(BIN)/python -m nearmatch.embedded.java || { \
		echo "Found no Java 17 or 21, so installing the jre extra"; $(INSTALL) --editable '.[jre]'; }

.venv/.jre: .venv/.installed
	$(INSTALL) --editable '.[jre]'
	@touch $@

.venv/.dev: .venv/.installed
	$(INSTALL) --editable '.[dev]'
	@touch $@

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "nearmatch needs Python 3.11 or later. Name one with PYTHON=..."; exit 1; }
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@
