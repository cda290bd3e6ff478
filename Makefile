BIN := $(CURDIR)/.build/venv/bin

.PHONY: test test-core lint

test: lint
	$(BIN)/python -m pytest -q -n 2

lint:
	sh scripts/setup.sh test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd .build/site && $(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p bandsmith

test-core:
	sh scripts/setup.sh core
	.build/core-venv/bin/python -m pytest -q tests/core tests/reports
