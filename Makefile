PYTHON ?= python3
CORE ?= frequency
BIN := .venv/bin
READY := .venv/.ready
PACKAGES := golden gateware sim boards host
BOARDS := icebreaker ulx3s colorlight_5a_75b tang_nano_9k spartan3adsp_1800a arty_a7_35

.PHONY: demo test test-slow test-install bench budget bitstreams lint namespace setup lock clean

demo: $(READY)
	$(BIN)/wavelock verilog frequency -o build
	$(BIN)/wavelock compare frequency --report build/demo.html

test: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal

test-slow: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

test-install: $(READY)
	$(BIN)/pytest -q -m 'install and not slow'

# Needs Debian's libliquid-dev, and a machine that does nothing else.
bench: $(READY)
	$(BIN)/python benchmarks/page.py docs/benchmarks.md

# make budget CORE=nco
budget: $(READY)
	for family in xc3sda ice40 ecp5; do \
		$(BIN)/wavelock synth $(CORE) --family $$family --save-budget tests/budgets/$(CORE).json \
			|| exit; \
	done

# Every board, for one core: make bitstreams CORE=nco
bitstreams: $(READY)
	for board in $(BOARDS); do \
		$(BIN)/wavelock build $(CORE) --board $$board -o build/$(CORE)/$$board || exit; \
	done

lint: $(READY) namespace
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p wavelock

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo 'Install Python 3.11 or newer, or name one: make PYTHON=python3.11'; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e '.[dev]'
	touch $@

# The packages under the names they are imported by, for mypy.
namespace:
	rm -rf build/ns
	mkdir -p build/ns/wavelock
	for part in $(PACKAGES) wavelock/*.py; do ln -s ../../../$$part build/ns/wavelock; done

lock:
	$(BIN)/pip freeze --exclude-editable > constraints.txt

clean:
	rm -rf build
	find $(PACKAGES) wavelock tests -name __pycache__ -prune -exec rm -rf {} +
