# Every target first makes the environment in $(VENV). Needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
# For several workers at once: the matrices are small, and more threads only compete for the cores.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
BENCHMARKS ?= startup cylinders euler prisms posterior sliders compact

.PHONY: report reports test lab lint bench validate

report: $(INSTALLED)
	$(BIN)/python -m gravlib report

reports: $(INSTALLED)
	set -e; for file in reports/*.yml; do $(BIN)/python -m gravlib report -f $$file --out $${file%.yml}; done

test: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/python -m pytest -n 2 --dist loadfile

lab: $(INSTALLED)
	$(BIN)/python -m gravlib lab .

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[bench]"
	set -e; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py; done

validate: $(INSTALLED)
	$(ONE_THREAD) $(BIN)/python benchmarks/calibration.py
	if [ -n "$$GRAVLIB_FIELD_DATA" ]; then $(BIN)/python benchmarks/field.py; fi

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("gravlib needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --constraint constraints.txt --editable ".[test]"
	touch $@
