BIN := .venv/bin
LOWEST ?= .venv-lowest
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
WORKERS := import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["workers"], sep="\n")
# On macOS python3 is the system's 3.9, and a newer one often has only its own name.
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$name -c '$(NEW_ENOUGH)' 2>/dev/null && echo $$name && exit; done; echo python3)

.PHONY: run test lint lowest test-lowest messages screenshots python

# An environment that is half made, too old, or has lost its Python is made again.
ifneq ($(shell $(BIN)/python -c 'import pip; $(NEW_ENOUGH)' 2>/dev/null && echo usable),usable)
.PHONY: $(BIN)/python .venv/.run .venv/.dev
endif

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

# The lowest versions that requirements.txt and the workers extra allow, with today's test tools.
lowest: python
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/python -c '$(WORKERS)' | $(LOWEST)/bin/uv pip compile requirements.txt - --quiet --python $(LOWEST) \
		--resolution lowest-direct --no-deps --only-binary :all: --output-file $(LOWEST)/lowest.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/lowest.txt --editable ".[workers,dev]"

test-lowest: lowest
	$(LOWEST)/bin/pytest -n 2 --dist worksteal $(ARGS)

messages: .venv/.dev
	mkdir -p build
	$(BIN)/pybabel --quiet extract --mapping-file babel.cfg --no-default-keywords \
		--keywords "text plural:1,2 note:2 warning:2 error:2 advice" --output-file build/messages.pot .

screenshots: .venv/.dev
	$(BIN)/python -m docs.screenshots

python:
	@$(PYTHON) -c '$(NEW_ENOUGH)' 2>/dev/null || { \
		echo "Mortality Lab needs Python 3.11 or later, and $(PYTHON) is $$($(PYTHON) -V 2>/dev/null || echo missing)."; \
		echo "Install a newer one, or name it: make run PYTHON=/path/to/python3.11"; exit 1; } >&2

$(BIN)/python:
	@$(MAKE) --no-print-directory python
	$(PYTHON) -m venv --clear .venv

.venv/.run: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[workers,dev]"
	touch $@ .venv/.run
