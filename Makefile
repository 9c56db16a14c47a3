PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint messages screenshots

run: .venv/.run
	$(BIN)/mortality-lab $(ARGS)

test: .venv/.dev
	@command -v chromium chromium-browser google-chrome >/dev/null \
		|| $(BIN)/playwright install chromium \
		|| echo "No Chromium could be installed: the browser tests will skip."
	@$(BIN)/python -m compileall -q mortality_core services components pages  # for the servers and workers that tests start
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

messages: .venv/.dev
	mkdir -p build
	$(BIN)/pybabel --quiet extract --mapping-file babel.cfg --no-default-keywords \
		--keywords "text plural:1,2 note:2 warning:2 error:2 advice" --output-file build/messages.pot .

screenshots: .venv/.dev
	$(BIN)/python -m docs.screenshots

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[workers,dev]"
	touch $@ .venv/.run
