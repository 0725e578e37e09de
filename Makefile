PYTHON ?= python3
VENV ?= .venv
LISTEN ?= 127.0.0.1:50051
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run test test-install lint generate

run: $(VENV)/.run
	$(BIN)/weirflow serve --listen $(LISTEN)

test: $(VENV)/.test
	$(BIN)/pytest

# Builds fresh environments from a wheel, a git URL and the Dockerfile's steps.
test-install: $(VENV)/.test
	$(BIN)/pytest -m install

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code
	$(BIN)/python tools/generate_stubs.py --check
	$(BIN)/python tools/generate_docs.py --check
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml

generate: $(VENV)/.dev
	$(BIN)/python tools/generate_stubs.py
	$(BIN)/python tools/generate_docs.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	touch $@
