# Each target first creates .venv and installs what it needs.
PYTHON ?= python3
ENGINE ?= auto
RULES ?= pcm
FACTS ?= facts
# With REQUIRE_TOOLS=1, `make test` fails where Soufflé, gcc or Chromium is missing.
REQUIRE_TOOLS ?= $(PYDL_REQUIRE_TOOLS)

BIN := .venv/bin

.PHONY: analyze crosscheck test lint bench examples clean

analyze: .venv/.runtime
	$(BIN)/pydl analyze $(FACTS) --rules "$(RULES)" --engine "$(ENGINE)"

crosscheck: .venv/.runtime
	$(BIN)/pydl crosscheck $(FACTS) --rules "$(RULES)"

test: .venv/.development
	PYDL_REQUIRE_TOOLS="$(REQUIRE_TOOLS)" $(BIN)/pytest -n auto --maxprocesses 8

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.runtime
	$(BIN)/python -m benchmarks.speed $(BENCH)

# Export the examples again, and rewrite the facts reference, after a change to the schema.
examples: .venv/.runtime
	$(BIN)/pydl facts facts/*/*.par -o facts
	$(BIN)/python docs/write_reference.py

clean:
	rm -rf .venv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q pydl
	@touch $@

.venv/.development: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@$(BIN)/python -m compileall -q pydl
	@touch .venv/.runtime $@
