PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: install run test lint format screenshots woocommerce bench-core bench-rivals

install: .venv/.installed

run: install
	$(BIN)/shelfrank serve --demo --port $(PORT)

# The modules and kernels are compiled once here, and not by each test process.
# The tests of Shopify's connector need its schema from npm. Where npm is there from the start, that
# is a prerequisite, so that `make --jobs 2 lint test` installs it once.
test: .venv/.installed-dev $(if $(shell command -v npm),node_modules/.installed)
	$(BIN)/python -m tests.programs
	if command -v npm >/dev/null; then $(MAKE) --silent node_modules/.installed; fi
	$(BIN)/python -m compileall -q app
	$(BIN)/python -c 'from app.main import warm_up; warm_up()'
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed-dev node_modules/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	npm run --silent lint
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	scratch=$$(mktemp -d) && trap 'rm -r "$$scratch"' EXIT && \
		export SHELFRANK_DATABASE_URL="sqlite:///$$scratch/check.db" && \
		$(BIN)/shelfrank migrate && $(BIN)/alembic check
	if [ "$$(uname)" = Linux ]; then $(BIN)/hadolint Dockerfile; fi

format: .venv/.installed-dev node_modules/.installed
	$(BIN)/ruff format
	$(BIN)/ruff check --fix
	npm run --silent format

woocommerce:
	$(PYTHON) -m app.web.plugin_zip dist/shelfrank-woocommerce.zip

screenshots: .venv/.installed-dev
	$(BIN)/python -m benchmarks.screenshots

bench-core bench-rivals: .venv/.installed-bench
	@$(BIN)/python -m benchmarks.$(@:bench-%=%)

bench-%: .venv/.installed-dev
	@$(BIN)/python -m benchmarks.$(subst -,_,$*)

node_modules/.installed: package-lock.json
	npm ci --silent --no-audit --no-fund
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@ .venv/.installed
