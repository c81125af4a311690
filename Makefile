PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES)
# The default scheduler solves an integer program for each choice of jobs.
LONG_RUN := $(SNAKEMAKE) --scheduler greedy
PRECISE := --config precision_db=1 shard_size=2000
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint requirements.lock --editable
# pip would do this on one core, and for the libraries' own tests too. Where Python may not keep bytecode, every job
# would otherwise compile it again. Some libraries ship files that are not meant to compile.
BYTECODE := $(BIN)/python -m compileall -qq -j 0 -x '/tests/' src .venv/lib > /dev/null 2>&1 || true
PYTEST := $(BIN)/pytest --numprocesses 2

.PHONY: reproduce precise beyond audit link compile test test-statistics test-reruns test-cluster lint bench tune reference docs site lock

reproduce: .venv/ready  ## the paper's five figures and results/claims.md
	$(SNAKEMAKE)

precise: .venv/ready  ## the same, with every RMSE within ±1 dB
	$(LONG_RUN) $(PRECISE)

beyond: .venv/ready  ## the experiments that go beyond the paper
	$(LONG_RUN) beyond

audit: .venv/ready  ## every claim under every reading of the paper
	$(LONG_RUN) audit $(PRECISE)

link: .venv/ready  ## with a user: the rate against a second paper's, and what it costs in sensing
	$(LONG_RUN) capacity tradeoff

compile: .venv/ready  ## all machine code, which takes a few minutes the first time and seconds after that
	$(BIN)/python -m tools.compile

test: compile  ## the quick tests, with one small run of the real workflow
	$(PYTEST) --dist loadgroup -m 'not workflow and not statistics'

test-statistics: compile  ## Monte Carlo checks of errors, intervals and false alarms
	$(PYTEST) -m statistics

test-reruns: .venv/ready  ## dozens of runs of the workflow: every figure, and what reruns after an edit, a crash or a flag
	$(PYTEST) --dist loadgroup -m workflow

lint: .venv/ready  ## ruff on all code, and mypy on src/
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-cluster: .venv/ready  ## needs Slurm, Grid Engine and root; see docs/clusters.md
	$(PYTEST) --dist loadfile tests/cluster/on_*.py

bench: .venv/bench-ready  ## run it on an idle machine
	$(BIN)/python -m benchmarks.run

tune: .venv/ready  ## the searches behind the methods' and designs' defaults, and the kindest reading
	$(BIN)/python -m benchmarks.tune
	$(BIN)/python -m benchmarks.tune_designs
	$(BIN)/python -m benchmarks.kindest

reference: .venv/ready  ## write the tables of config keys and of warnings from their declarations
	$(BIN)/python -m tools.reference

docs: reference precise beyond audit link  ## refresh the figures and tables that the docs copy from a full run
	$(LONG_RUN) results/headline_theirs/curves.parquet results/headline_ours/curves.parquet \
		--configfile tools/headline.yaml $(PRECISE)
	$(BIN)/python -m tools.textbook
	$(BIN)/python -m tools.refresh_docs

site: .venv/site-ready  ## the manual as a searchable site in site/html/, with the notebooks run. Any warning fails it
	$(BIN)/sphinx-build --conf-dir docs/site --doctree-dir site/doctrees --fresh-env --fail-on-warning --quiet . site/html

lock: .venv/ready  ## pin the newest versions that pyproject.toml allows
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --quiet --output-file requirements.lock

.venv/ready: pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "masense needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import platform, sys; sys.exit((platform.system(), platform.machine()) == ("Darwin", "x86_64") and "the pinned Numba has no wheel for Intel Macs. On Apple silicon, set PYTHON to an arm64 Python")'
	$(PYTHON) -m venv .venv
	$(INSTALL) '.[cluster,dev]'
	$(BYTECODE)
	touch $@

.venv/bench-ready .venv/site-ready: .venv/%-ready: .venv/ready
	$(INSTALL) '.[$*]'
	$(BYTECODE)
	touch $@
