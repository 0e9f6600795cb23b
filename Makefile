PYTHON ?= python3
BIN := .venv/bin
NEWER_PYTHON ?= python3.12
LOWEST := build/lowest
NEWER := build/newer
FOLDERS := environment behaviours agents scenarios runs
LOWEST_TESTS := tests/test_whole_study.py tests/runs/test_cashflow.py tests/environment/data/test_portals.py
NEWER_TESTS := tests/runs/test_model.py tests/agents/test_household.py tests/behaviours/test_neighbours.py \
	tests/test_plugins.py tests/runs/test_mesa_tools.py tests/runs/test_battery_env.py \
	tests/runs/test_app.py tests/runs/test_app_browser.py tests/test_docs.py \
	tests/runs/plan/test_plan_browser.py::test_a_householder_with_wrong_files_beside_another_tab_and_another_site \
	--deselect tests/test_docs.py::test_a_case_studys_commands_make_its_picture
PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt $(PIP_FLAGS)

# The tests start hundreds of processes, and each would compile all that it imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run app test test-lowest test-newer lint bench docs tree

run: .venv/.run
	$(BIN)/foible run paper

app: .venv/.app
	$(BIN)/foible app

test: .venv/.dev
	$(BIN)/python $(PYTEST)

# Runs, a sweep, a report and the readers, on the oldest release that pyproject.toml allows of each library.
test-lowest: $(LOWEST)/.installed
	FOIBLE_CACHE_DIR=$(CURDIR)/$(LOWEST)/cache $(LOWEST)/bin/python -m pytest -q --disable-warnings $(LOWEST_TESTS)

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies/,/^]/s/^ *"\([^"]*\)".*/\1/p' pyproject.toml | sed 's/>=/==/' > $(LOWEST)/versions.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile -r $(LOWEST)/versions.txt -e . pytest hypothesis
	touch $@

# The model, the app and the manual on Python 3.12 and Mesa 3.5, which is what a new user gets.
test-newer: $(NEWER)/.installed
	FOIBLE_CACHE_DIR=$(CURDIR)/$(NEWER)/cache $(NEWER)/bin/python $(PYTEST) $(NEWER_TESTS)

$(NEWER)/.installed: pyproject.toml constraints.txt
	$(NEWER_PYTHON) -m venv --clear $(NEWER)
	$(NEWER)/bin/python -m pip install --quiet --no-compile -c constraints.txt -e ".[app,feeder,research,solar]" "mesa>=3.5" \
		hypothesis playwright pytest pytest-xdist
	touch $@

docs: .venv/.docs tree
	$(BIN)/mkdocs build
	@echo "The manual is build/site/index.html. Its search needs a server: $(BIN)/mkdocs serve"

bench: .venv/.bench .venv/.dev
	$(BIN)/python -m foible.runs.benchmark $(PARTS)

# mypy, import-linter and the manual's reference read the package as it installs, so link it into that shape.
tree:
	rm -rf build/tree && mkdir -p build/tree/foible
	for path in foible/*.py $(FOLDERS); do ln -s "$(CURDIR)/$$path" build/tree/foible/; done

lint: .venv/.dev tree
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/tree && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p foible
	cd build/tree && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch $@
