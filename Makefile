PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest -q

.PHONY: help demo docs test test-lowest verify-r paper-checks notebooks lint package-check r-check bench bench-growth calibration races compare-check crash-test tables r

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-14s %s\n", $$1, $$2}' Makefile

demo: $(VENV)/core ## install the package and run its main job; needs no R
	@$(BIN)/python scripts/demo.py

test: r ## run the tests, the cross-checks against R among them; installs R if it is missing
	$(PYTEST) -n 2 --dist loadfile

test-lowest: r ## run the tests on the lowest declared versions, and those of R on rpy2 3.5.17 and 3.6.1
	sh scripts/lowest.sh $(PYTHON) build/lowest

verify-r: r ## run only the cross-checks against R
	$(PYTEST) tests/r

paper-checks: $(VENV)/dev ## check the papers' theorems and the default rule by simulation
	$(PYTEST) paper_checks

notebooks: r ## execute the papers' notebooks and the guides into build/notebooks; NOTEBOOKS_TO=notebooks renews them
	ls notebooks/*.ipynb | PATH="$(abspath $(BIN)):$$PATH" xargs -n 1 -P 2 \
		jupyter nbconvert --log-level WARN --to notebook --execute --ExecutePreprocessor.record_timing=False --output-dir $(NOTEBOOKS_TO)
NOTEBOOKS_TO ?= build/notebooks

docs: $(VENV)/dev ## build the manual into build/manual; a warning or a broken link is an error
	rm -rf build/manual docs/reference/generated
	$(BIN)/sphinx-build --quiet --fail-on-warning --keep-going --jobs auto --conf-dir docs . build/manual

lint: $(VENV)/dev ## ruff on all code; mypy and the layers on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

package-check: $(VENV)/dev ## run the main job from a wheel and from a git install, outside the checkout
	sh scripts/package_check.sh $(BIN)/python

r-check: r ## R CMD check on the R package, and its install from git
	sh scripts/r_check.sh $(BIN)/python

bench: r ## time every job beside SciPy, R or pragmastat
	$(BIN)/python benchmarks/run.py

bench-growth: $(VENV)/dev ## time and memory at ten times each size
	$(BIN)/python benchmarks/run.py --growth

calibration: r ## the full coverage studies, with their tables and pictures in docs/
	$(BIN)/python paper_checks/fixed_calibration.py
	$(BIN)/python paper_checks/design_calibration.py
	$(BIN)/python paper_checks/joined_designs.py
	$(BIN)/python paper_checks/verdicts.py
	$(BIN)/python paper_checks/unmet.py
	$(BIN)/python paper_checks/classifiers.py
	$(BIN)/python paper_checks/lists.py
	$(BIN)/python paper_checks/control_variates.py
	$(BIN)/python paper_checks/calibration.py

races: $(VENV)/dev ## select_best's good choices and cost, beside Kim and Nelson's procedure
	$(BIN)/python paper_checks/races.py

compare-check: $(VENV)/core ## compare a real command and functions with themselves, beside hyperfine and timeit
	$(BIN)/python paper_checks/live_compare.py

crash-test: $(VENV)/core ## kill a parallel, saved run at 100 random moments, and check what it kept
	$(BIN)/python scripts/crash_test.py

tables: $(VENV)/dev ## Ho and Shieh's Tables 1-6 at 5,000 runs each, beside the printed values
	$(BIN)/python paper_checks/tables.py

r: $(VENV)/dev
	@sh scripts/r.sh $(BIN)/python

$(VENV)/core: pyproject.toml
	@test -x $(BIN)/pip || sh scripts/venv.sh $(PYTHON) $(VENV)
	$(PIP) --editable .
	@touch $@

$(VENV)/dev: $(VENV)/core
	$(PIP) --editable '.[dev]'
	@touch $@
