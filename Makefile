PYTHON ?= python3
HOST ?= 127.0.0.1
PORT ?= 8000
BUNDLE ?= build/bundle
SETTINGS ?= deploy/settings.txt
BIN := .venv/bin
LANGUAGE_FOLDER := from nph2ph.intake.pictures.lettering.engine import language_folder as f; print(f() or '')
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test lint check-install requirements check-requirements bundle benchmarks calibration

run: .venv/.run
	$(BIN)/python -m nph2ph serve --host $(HOST) --port $(PORT)

test: .venv/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the wheel and the git checkout into new environments, so it needs the package index.
check-install: .venv/.dev
	$(BIN)/python -m pytest -n 2 -m install

# Pins that still fit pyproject.toml are kept. Add UPGRADE=--upgrade for the newest.
requirements: | .venv/.dev
	$(COMPILE) $(UPGRADE) pyproject.toml --extra text -o requirements.txt
	$(COMPILE) $(UPGRADE) pyproject.toml --extra dev -c requirements.txt -o requirements-dev.txt

check-requirements: .venv/.dev
	mkdir -p build && cp requirements.txt requirements-dev.txt build/
	$(COMPILE) pyproject.toml --extra text -o build/requirements.txt
	$(COMPILE) pyproject.toml --extra dev -c requirements.txt -o build/requirements-dev.txt
	diff requirements.txt build/requirements.txt && diff requirements-dev.txt build/requirements-dev.txt \
		|| { echo "The pins have drifted from pyproject.toml. Run: make requirements"; exit 1; }

bundle: .venv/.dev
	mkdir -p "$(BUNDLE)" && cd "$(BUNDLE)" && rm -rf nph2ph nph2ph_core www tessdata
	tar -c --exclude __pycache__ app.py requirements.txt nph2ph nph2ph_core www | tar -x -C "$(BUNDLE)"
	cp "$(SETTINGS)" "$(BUNDLE)/settings.txt"
	folder=$$($(BIN)/python -c "$(LANGUAGE_FOLDER)") && if [ -n "$$folder" ]; \
		then mkdir "$(BUNDLE)/tessdata" && cp "$$folder/eng.traineddata" "$(BUNDLE)/tessdata/"; \
		else echo "No eng.traineddata was found, so this bundle won't read the lettering of images."; fi
	$(BIN)/rsconnect write-manifest shiny --overwrite --entrypoint app:app "$(BUNDLE)"

benchmarks: .venv/.dev
	$(BIN)/python -m benchmarks

calibration: .venv/.dev
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.patterns
	$(BIN)/python -m benchmarks.covariate_study
	$(BIN)/python -m benchmarks.pool_calibration

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "nph2ph needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

.venv/.dev: requirements-dev.txt .venv/.run
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@
