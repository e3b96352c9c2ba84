PYTHON ?= python3
BIN := .venv/bin
# More than there are cores, because most tests spend time waiting for a socket or a process.
WORKERS ?= 8

# Without cached bytecode, each process that a test starts would compile fxterm again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lint pytest bench screenshots

demo: .venv/.run
	@$(BIN)/fxterm demo $(ARGS)

# The linters use one core, so they run beside the tests.
test: .venv/.dev
	@$(MAKE) --no-print-directory --keep-going --jobs 2 lint pytest

quick: .venv/.dev
	@$(MAKE) --no-print-directory --keep-going --jobs 2 lint pytest ARGS="-m unit" WORKERS=0

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

pytest: .venv/.dev
	$(BIN)/pytest -n $(WORKERS) --dist worksteal $(ARGS)

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

screenshots: .venv/.dev
	$(BIN)/python scripts/screenshots.py
	$(BIN)/python -m scripts.tutorial_pictures

.venv/.run: pyproject.toml constraints.txt
	@sh scripts/setup.sh $(PYTHON) .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt
	@sh scripts/setup.sh $(PYTHON) '.[dev]'
	@touch $@ .venv/.run
