# Each target creates the environment in .venv first, if it is missing or out of date.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CONSTRAINTS ?= constraints.txt
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check --no-compile --quiet -c $(CONSTRAINTS)
# To be quick, the install compiles nothing. So Python must keep what it compiles on first use.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report lab app docs test test-slow test-floors lint benchmark

report: $(VENV)/installed
	@$(BIN)/bsslab report sensitivity

lab: $(VENV)/installed-geo
	$(BIN)/bsslab lab

app: $(VENV)/installed
	$(BIN)/bsslab app

# The site, which runs every lesson. A warning is an error.
docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --jobs 2 --conf-dir docs \
		--doctree-dir build/doctrees . build/site
	@echo build/site/index.html

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n 2

test-slow: $(VENV)/installed-dev docs
	$(BIN)/python -m pytest -n 2 -m slow

# The tests on the oldest versions that are allowed, which need Python 3.11 or 3.12.
test-floors:
	$(MAKE) test VENV=.venv-floors CONSTRAINTS=constraints-floors.txt

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# In an environment of its own, which also holds the libraries that it compares with.
benchmark:
	$(MAKE) .venv-peers/installed-peers VENV=.venv-peers
	.venv-peers/bin/python benchmarks/solving.py

$(VENV)/installed: pyproject.toml $(CONSTRAINTS)
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("bsslab needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e ".[app]"
	@touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(INSTALL) -e ".[$*]"
	@touch $@

$(VENV)/installed-peers: $(VENV)/installed benchmarks/peers.txt
	$(INSTALL) -r benchmarks/peers.txt
	@touch $@
