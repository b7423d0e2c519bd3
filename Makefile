PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs

demo: .venv/cli.stamp
	$(BIN)/skcoexpr --demo -o demo-results --overwrite

test: .venv/test.stamp
	$(BIN)/pytest -n 2

lint: .venv/dev.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: .venv/docs.stamp
	$(BIN)/sphinx-build -W --keep-going -q docs docs/_build

# A stamp records that the package is installed with that extra.
.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
