# Every target first installs what it needs into $(VENV). Needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python
# For several workers at once: the matrices are small, and more threads only compete for the cores.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
PYTEST := -m pytest -n 2 --dist loadfile
BENCHMARKS ?= startup anomaly_list cylinders euler prisms posterior free_form sliders compact compact_magnetic remanence basin_speed terrain own_models

.PHONY: report reports test test-slow test-lowest lab lint bench validate docs
.PRECIOUS: $(VENV)/.with-%

report: $(VENV)/.installed
	@$(BIN)/python -m gravlib report

reports: $(VENV)/.installed
	set -e; for file in reports/*.yml; do $(BIN)/python -m gravlib report -f $$file --out $${file%.yml}; done

lab: $(VENV)/.installed
	$(BIN)/python -m gravlib lab .

# The manual, the reference and every lesson as it runs, in build/site.
docs: $(VENV)/.with-docs
	$(ONE_THREAD) $(BIN)/python docs/build_site.py

test: $(VENV)/.with-test
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m "not slow"

# The rest: whole papers, the browser, installed copies and the long calibrations.
test-slow: $(VENV)/.with-test
	$(ONE_THREAD) $(BIN)/python $(PYTEST) -m slow

# The quick tests again, with the oldest release of each library that pyproject.toml allows.
test-lowest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --seed --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --compile-bytecode --resolution lowest-direct --editable ".[test]"
	$(ONE_THREAD) $(VENV)/lowest/bin/python $(PYTEST) -m "not slow"

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.with-bench
	set -e; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py; done

validate: $(VENV)/.installed
	$(ONE_THREAD) $(BIN)/python benchmarks/calibration.py 30
	$(ONE_THREAD) $(BIN)/python benchmarks/geology.py 24 8
	$(ONE_THREAD) $(BIN)/python benchmarks/geology.py 10 0 --first 200000
	$(ONE_THREAD) $(BIN)/python benchmarks/basin_calibration.py
	$(ONE_THREAD) $(BIN)/python benchmarks/geology.py 20 8 --magnetic
	$(ONE_THREAD) $(BIN)/python benchmarks/whole_survey.py
	$(ONE_THREAD) $(BIN)/python benchmarks/messy_ground.py 24 10
	$(ONE_THREAD) $(BIN)/python benchmarks/detection.py
	$(ONE_THREAD) $(BIN)/python benchmarks/own_models.py 60
	if [ -n "$$GRAVLIB_FIELD_DATA" ]; then $(BIN)/python benchmarks/field.py; fi
	if [ -n "$$GRAVLIB_FIELD_DATA" ]; then $(BIN)/python benchmarks/basin_field.py; fi

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gravlib needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	@echo "Installing gravlib in $(VENV)"
	@$(PYTHON) -m venv $(VENV)
	@$(BIN)/python -m pip install --quiet --quiet --disable-pip-version-check uv

$(VENV)/.installed: pyproject.toml constraints.txt $(BIN)/uv
	@$(INSTALL) --constraint constraints.txt --editable .
	@touch $@

# Tests and benchmarks start Python many times, so compiling the libraries once pays.
$(VENV)/.with-%: pyproject.toml constraints.txt $(BIN)/uv
	@$(INSTALL) --compile-bytecode --constraint constraints.txt --editable ".[$*]"
	@touch $@
