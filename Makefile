PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SIDE_BY_SIDE := -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-qgis test-oldest lint bench plugin pictures

demo: $(VENV)/.has-all
	$(BIN)/geoloc demo

test: $(VENV)/.has-dev
	$(BIN)/pytest $(SIDE_BY_SIDE)

test-qgis: $(VENV)/.has-dev
	GEOLOC_REQUIRE_ALL=1 $(BIN)/pytest $(SIDE_BY_SIDE) tests/qgis_plugin

# Every dependency of the product at the lowest version that pyproject.toml allows.
test-oldest:
	$(PYTHON) -m venv $(VENV)-oldest
	sed -n '/^dependencies/,/^all = /p' pyproject.toml | grep -o '[A-Za-z-]*>=[0-9.]*' \
		| sed 's/>=/==/' > $(VENV)-oldest/lowest.txt
	$(VENV)-oldest/bin/pip install --quiet -c $(VENV)-oldest/lowest.txt -e ".[all,dev]"
	$(VENV)-oldest/bin/pytest $(SIDE_BY_SIDE)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/flake8 --select QGS4 qgis_plugin
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-dev $(VENV)/.has-bench
	$(BIN)/python -m tests.benchmarks $(ONLY)

plugin: $(BIN)/python
	$(BIN)/python qgis_plugin/package.py dist

pictures: $(VENV)/.has-dev
	$(BIN)/geoloc locate data/demo.gpkg --demand-layer buildings --network-type walk -p 7 \
		--plot docs/images/plan.png --overwrite
	$(BIN)/python -m tests.qgis_plugin.launch

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml geoloc/version.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[all,$*]"
	touch $@
