# Paths are relative, so that the checkout's own may have spaces.
PYTHON := .build/venv/bin/python
PYTEST := -m pytest -q -n 2 --dist loadfile
BENCH := PYTHONPATH=.build/site $(PYTHON) -m benchmarks

# Given as `make package AUTHOR="..."`. The scripts read them from the environment, so any text is safe.
export AUTHOR :=
export EMAIL :=
export HOMEPAGE :=
export REPOSITORY :=
export TRACKER :=
export PROFILE :=
export SCENE :=
export TRAINING :=
export FIELD :=
export VALIDATION :=

.PHONY: help demo install package wheel test lint pytest test-core test-debian13 test-unstable \
	test-oldest test-oldest-quick test-newest \
	bench bench-scale bench-stack bench-destripe bench-haze bench-coregister \
	compare compare-dates compare-change compare-next compare-methods compare-explore \
	reproduce translations screenshots reference

help:
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## /{printf "make %-18s %s\n", $$1, $$2}' Makefile

demo: ## Map Indian Pines, or SCENE= TRAINING= FIELD= [VALIDATION=]
	@sh scripts/setup.sh qgis
	@PYTHONPATH=.build/site /usr/bin/python3 -m scripts.demo

install: ## Put the plugin in your QGIS profile [PROFILE=name or folder]
	@python3 -m scripts.install

package: ## The plugin's zip, in dist/ [AUTHOR= EMAIL= HOMEPAGE= REPOSITORY= TRACKER=]
	@python3 -m scripts.package

wheel: ## The wheel and the source archive, in dist/
	sh scripts/setup.sh test
	$(PYTHON) -m build --no-isolation

test: lint pytest ## ruff, mypy, Bandit, detect-secrets and every test

lint:
	sh scripts/setup.sh test
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	cd .build/site && ../venv/bin/python -m mypy --config-file ../../pyproject.toml \
		--cache-dir ../mypy -p bandsmith
	$(PYTHON) -m bandit -q --ignore-nosec -r __init__.py algorithms api compat core formats provider reports
	$(PYTHON) -m scripts.scan_secrets

pytest:
	sh scripts/setup.sh test
	$(PYTHON) $(PYTEST) $(ARGS)

test-core: ## The tests that need neither QGIS nor GDAL
	sh scripts/setup.sh core
	.build/core-venv/bin/python -m pytest -q tests/core tests/reports tests/api $(ARGS)

test-debian13: ## Every test on QGIS 3.40 and numpy 2, in a Debian 13 folder (needs root)
	sh scripts/debian.sh 13 make pytest ARGS="$(ARGS)"

test-unstable: ## Every test on Debian unstable, for the newest GDAL (needs root)
	sh scripts/debian.sh unstable make pytest ARGS="$(ARGS)"

test-oldest: ## Every test on Python 3.9, GDAL 3.3, numpy 1.20 and QGIS 3.22 (needs micromamba)
	sh scripts/setup.sh test
	sh scripts/stack.sh oldest $(PYTEST) $(ARGS)

test-oldest-quick: ## There, only: every module imports, and every algorithm runs once
	sh scripts/stack.sh oldest $(PYTEST) --dist load tests/algorithms/common/test_loading.py \
		tests/algorithms/common/test_every_algorithm.py::test_every_output_is_returned_and_opens

test-newest: ## Every test on the newest QGIS of conda-forge (needs micromamba)
	sh scripts/setup.sh test
	sh scripts/stack.sh newest $(PYTEST) $(ARGS)

bench: ## Speed beside the peers
	sh scripts/setup.sh bench
	$(BENCH).speed $(ARGS)

bench-scale: ## Time and memory on a scene ten times the size
	sh scripts/setup.sh test
	$(BENCH).scale $(ARGS)

bench-stack: ## Time, memory and cancelling of 1,000 files stacked, and of 300 dates read together
	sh scripts/setup.sh test
	$(BENCH).stacks $(ARGS)

bench-destripe: ## How much of the simulated stripes in real scenes is removed
	sh scripts/setup.sh test
	$(BENCH).destriping $(ARGS)

bench-haze: ## How much simulated haze darkobject removes
	sh scripts/setup.sh test
	$(BENCH).haze $(ARGS)

bench-coregister: ## How well coregister recovers known shifts between real dates
	sh scripts/setup.sh test
	$(BENCH).coregistration $(ARGS)

compare: ## The automatic classifier on the suite, beside its peers
	sh scripts/setup.sh test
	$(BENCH).compare $(ARGS)

compare-dates: ## A saved model on other dates, with and without ADAPT
	sh scripts/setup.sh test
	$(BENCH).other_dates

compare-change: ## Change detection beside IR-MAD, and normalization under change and cloud
	sh scripts/setup.sh test
	$(BENCH).change quality

compare-next: ## Labels at the suggested places, beside labels at random ones
	sh scripts/setup.sh test
	$(BENCH).next_samples $(ARGS)

compare-methods: ## The classifiers' accuracy, side by side
	sh scripts/setup.sh test
	$(BENCH).classifiers $(ARGS)

compare-explore: ## Clusters, endmembers, unmixing and detection against the truth
	sh scripts/setup.sh test
	$(BENCH).explore_quality $(ARGS)

reproduce: ## Each paper's experiment [ARGS=names]
	sh scripts/setup.sh test
	$(BENCH).reproduce $(ARGS)

translations: ## Add new texts to i18n/*.po, and drop old ones
	sh scripts/setup.sh qgis
	PYTHONPATH=.build/site /usr/bin/python3 -m scripts.translations

reference: ## Rewrite all generated files: the reference, models, interface records and i18n/*.po
	sh scripts/setup.sh test
	PYTHONPATH=.build/site $(PYTHON) -m scripts.reference
	PYTHONPATH=.build/site $(PYTHON) -m scripts.models
	PYTHONPATH=.build/site $(PYTHON) -m scripts.interface
	PYTHONPATH=.build/site $(PYTHON) -m scripts.translations

screenshots: ## Install the zip in the QGIS desktop under Xvfb, and use its dialogs [ARGS=locales]
	sh scripts/setup.sh desktop
	/usr/bin/python3 -m scripts.desktop $(ARGS)
