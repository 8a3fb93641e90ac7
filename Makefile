PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
EXTRA = $(BIN)/python -c 'import tomllib; \
	print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$(1)"], sep="\n")'

.PHONY: demo run setup test quick lint bench soak simulate mutants fuzz messages pictures requirements

demo: .venv/installed
	@exec $(BIN)/python manage.py serve --demo --port $(PORT)

run: .venv/installed
	@exec $(BIN)/python manage.py serve --port $(PORT)

setup: .venv/installed-dev

test: .venv/installed-dev
	$(PYTEST)
	TEST_DATABASE=postgresql $(PYTEST)

# The calculations and the ledger alone, on SQLite.
quick: .venv/installed-dev
	$(PYTEST) $(addprefix tests/indices/,methodology ledger publishing projections) \
		tests/test_reference_data.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python manage.py makemigrations --check --dry-run

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/installed-dev
	$(BIN)/python -m benchmarks.soak $(ARGS)

simulate: .venv/installed-dev
	$(BIN)/python -m tests.simulation $(ARGS)

mutants: .venv/installed-dev .venv/installed-mutants
	$(BIN)/python -m tests.mutants $(ARGS)

fuzz: .venv/installed-dev .venv/installed-fuzz
	$(BIN)/python -m tests.fuzzing $(ARGS)

# Needs gettext. Run it, translate what is new in the .po file, and run it again.
messages: .venv/installed
	$(BIN)/python manage.py makemessages --locale de_AT --no-location --no-obsolete \
		--ignore tests --ignore benchmarks --ignore var
	sed -i.old '/^"POT-Creation-Date/d' locale/de_AT/LC_MESSAGES/django.po
	rm locale/de_AT/LC_MESSAGES/django.po.old
	msgfmt --check-format --output-file locale/de_AT/LC_MESSAGES/django.mo locale/de_AT/LC_MESSAGES/django.po

# Needs Chromium. It walks the tutorial, and replaces the files in docs/pictures.
pictures: .venv/installed-dev
	$(BIN)/python -m tests.browser.tutorial

requirements: .venv/installed-dev
	$(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --no-header \
		--no-annotate --quiet --output-file requirements.txt

.venv/installed: requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed.")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --requirement requirements.txt
	@touch $@

.venv/installed-%: .venv/installed pyproject.toml
	@$(call EXTRA,$*) > .venv/$*.txt
	$(PIP) --requirement .venv/$*.txt --constraint requirements.txt
	@touch $@
