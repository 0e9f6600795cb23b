PYTHON ?= python3
BIN := .venv/bin
FOLDERS := environment behaviours agents scenarios runs

.PHONY: run app test lint bench

run: .venv/.run
	$(BIN)/foible run paper

app: .venv/.app
	$(BIN)/foible app

test: .venv/.dev
	$(BIN)/python -m pytest

bench: .venv/.bench
	$(BIN)/python -m foible.runs.benchmark $(PARTS)

# mypy and import-linter read the package as it installs, so link the folders into that shape.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/tree && mkdir -p build/tree/foible
	for path in foible/*.py $(FOLDERS); do ln -s "$(CURDIR)/$$path" build/tree/foible/; done
	cd build/tree && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p foible
	cd build/tree && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
