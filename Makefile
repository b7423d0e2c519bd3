PYTHON ?= python3
BIN := .venv/bin
APT = $(if $(filter 0,$(shell id -u)),,sudo) env DEBIAN_FRONTEND=noninteractive apt-get -qq

.PHONY: demo test lint docs browser

demo: .venv/cli.stamp
	$(BIN)/skcoexpr --demo --model modules -o demo-results --overwrite

test: .venv/test.stamp
	$(BIN)/pytest -n 2

lint: .venv/dev.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: .venv/docs.stamp
	$(BIN)/sphinx-build -W --keep-going -q docs docs/_build

# The report's tests drive Chromium, and skip without it.
browser:
	command -v "$${SKCOEXPR_CHROMIUM:-chromium}" || { $(APT) update && $(APT) install -y --no-install-recommends chromium; }

# A stamp records that the package is installed with that extra.
.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
