PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint bench screenshots

demo: .venv/.run
	@$(BIN)/fxterm demo $(ARGS)

test: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -n 6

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
