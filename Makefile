PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo test test-quick test-long test-fresh test-cluster test-windows lint bench validate schema messages pins

install: $(READY)

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

demo: install
	$(BIN)/deffcube demo results

test: install
	$(BIN)/python -m pytest --numprocesses 2

test-quick: install
	$(BIN)/python -m pytest --numprocesses 2 -m "not slow and not cluster and not fresh"

test-long: install
	$(BIN)/python -m pytest --numprocesses 2 -m long

# Needs a package index.
test-fresh: install
	$(BIN)/python -m pytest -m fresh

# Needs a running Slurm: see docs/cluster.md.
test-cluster: install
	$(BIN)/python -m pytest -m cluster

# Needs root on Debian, and micromamba: see docs/windows.md.
test-windows: install
	.ci/windows

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs R with survey and haven: see docs/performance.md.
bench: install
	$(BIN)/python -m benchmarks $(ONLY)

validate: install
	$(BIN)/python -m deffcube.synthetic.validation

schema: install
	$(BIN)/python -c "from deffcube.cli.schema import json_schema; print(json_schema(), end='')" \
		> workflow/schemas/config.schema.json

# Collects the report's messages into exhibits/locale, and updates the catalogues.
messages: install
	$(BIN)/python -m deffcube.exhibits.catalogue.extraction

# Needs uv.
pins:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements.txt
