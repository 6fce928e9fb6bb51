PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install -q -c constraints.txt -e

.PHONY: demo test lint bench mutants recheck generate generated

demo: .venv/installed
	@echo "1. The price of one book (b3call fix examples/book.csv --reference 4.84)"
	@mkdir -p build && $(BIN)/b3call fix examples/book.csv --reference 4.84 > build/book.txt
	@sed -n '/^Price/,/^$$/p' build/book.txt
	@echo "2. A whole closing call, with its settlement prices (b3call run)"
	@$(BIN)/b3call run examples/frc-2026-01-12.synthetic.jsonl --settle --report build/frc.html > build/frc.txt
	@head -n 6 build/frc.txt && echo "  ..." && echo
	@echo "3. The theorems and their lemmas, and the diagrams that rest on them (b3call diagram)"
	@$(BIN)/b3call diagram --rules frc --out build/diagrams > build/diagrams.txt
	@sed -n '1p;$$p' build/diagrams.txt && echo
	@echo "Open these:"
	@echo "  build/frc.html                    the call, as a page"
	@echo "  build/diagrams/frc/lifecycle.svg  the phases of a call"
	@echo "  build/diagrams/theorems.svg       what was proved"

# The tests start many Pythons, which must not each compile the source again.
test: .venv/installed
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed
	$(INSTALL) ".[lint]"
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed
	$(BIN)/python benchmarks/bench.py

mutants: .venv/installed
	$(BIN)/python tools/mutants.py $(if $(SAMPLE),--sample $(SAMPLE))

# A second solver checks every obligation.
recheck: .venv/installed
	$(INSTALL) ".[cvc5]"
	rm -rf build/smtlib && mkdir -p build
	$(BIN)/b3call prove --json --smtlib build/smtlib > build/proofs.json
	$(BIN)/python tools/recheck.py build/smtlib

# The committed vectors, tables and pictures: `generate` makes them, `generated` checks them.
generate: .venv/installed
	$(BIN)/python tools/vectors.py
	$(BIN)/python tools/generated_pages.py
	$(BIN)/b3call diagram --out diagrams/rendered
	rm -r diagrams/rendered/*/*/  # the witness scenarios, which are not committed

generated: .venv/installed
	$(BIN)/python tools/vectors.py --check
	$(BIN)/python tools/generated_pages.py --check
	$(BIN)/b3call diagram --check

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[test]"
	touch $@
