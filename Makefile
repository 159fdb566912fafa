# Each target installs what it needs. `demo`, `test` and `lint` need only Python 3.11 or later.
PYTHON ?= python3
CONDA ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))))
VENV := .venv
SOLVERS := .conda
LOWEST := .venv-lowest

.PHONY: demo test test-all test-lowest lint signatures benchmark clean

demo: $(VENV)/installed
	$(VENV)/bin/eoq-pyomo compare two-price-1

test: $(VENV)/installed-dev
	$(VENV)/bin/python -m pytest -n auto

lint: $(VENV)/installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

signatures: $(VENV)/installed
	$(VENV)/bin/python -m scripts.signatures

test-all: $(SOLVERS)/installed
	PATH="$(CURDIR)/$(SOLVERS)/bin:$$PATH" $(SOLVERS)/bin/python -m pytest -n auto --all-solvers --slow

test-lowest: $(LOWEST)/installed
	PATH="$(CURDIR)/$(LOWEST)/bin:$$PATH" sh scripts/main_commands.sh

benchmark: $(SOLVERS)/installed
	PATH="$(CURDIR)/$(SOLVERS)/bin:$$PATH" $(SOLVERS)/bin/python -m benchmarks.$(or $(NAME),speed) $(ARGS)

clean:
	rm -rf $(VENV) $(SOLVERS) $(LOWEST)

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(VENV)/bin/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(LOWEST)/installed: pyproject.toml scripts/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/constraints.txt --editable '.[dask,global]'
	touch $@

$(SOLVERS)/installed: environment.yml pyproject.toml
	@test -n "$(CONDA)" || { echo "This target needs micromamba, mamba or conda: see solvers.md." >&2; exit 1; }
	rm -rf $(SOLVERS)
	$(CONDA) env create --yes --quiet --prefix "$(CURDIR)/$(SOLVERS)" --file environment.yml
	$(SOLVERS)/bin/python -m pip install --quiet --editable '.[dev]'
	touch $@
