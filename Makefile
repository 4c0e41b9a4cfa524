# Each target builds its own virtual environment, .venv-<name>, and installs what it needs there.
PYTHON ?= python3

SOURCES := pyproject.toml CMakeLists.txt \
	$(shell find cmake cpp python -type f ! -name '*.pyc' ! -name '*.so')
CPP_FILES := $(filter %.cpp %.hpp,$(SOURCES))
ENGINE_FILES := $(filter-out cpp/bindings/%,$(filter %.cpp,$(SOURCES)))
LINT := .venv-lint/bin

.PHONY: demo test bench lint format neon clean

demo: .venv-demo/installed
	.venv-demo/bin/saltus demo

# Once for each instruction set that this CPU has.
test: .venv-test/installed
	set -e; \
	sets=$$(.venv-test/bin/python -c 'from saltus import _core; print(*_core.available_instruction_sets)'); \
	for set in $$sets; do echo "== $$set"; SALTUS_MAX_ISA=$$set .venv-test/bin/python -m pytest -q; done

bench: .venv-bench/installed
	.venv-bench/bin/python bench/run.py
	.venv-bench/bin/python bench/large_book.py

lint: .venv-lint/installed
	$(LINT)/ruff check
	$(LINT)/ruff format --check
	$(LINT)/mypy
	@$(LINT)/clang-format --dry-run --Werror $(CPP_FILES) && echo "clang-format: clean"

format: .venv-lint/installed
	$(LINT)/ruff format
	@$(LINT)/clang-format -i $(CPP_FILES)

# Compiles the engine for 64-bit ARM, with Clang and libc++.
neon: $(ENGINE_FILES:cpp/%.cpp=build/neon/%.o)

build/neon/%.o: cpp/%.cpp $(CPP_FILES) .venv-lint/installed
	@mkdir -p $(@D); echo "neon: $<"
	@$(LINT)/python -m ziglang c++ -target aarch64-linux-gnu -std=c++20 -O1 \
		-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror -DSALTUS_TARGET_ISA=Neon -Icpp \
		-isystem .venv-lint/lib/python*/site-packages/pythran -c $< -o $@

clean:
	rm -rf .venv-* build

.venv-test/installed: EXTRAS := [test]
.venv-bench/installed: EXTRAS := [bench]
.venv-demo/installed .venv-test/installed .venv-bench/installed: $(SOURCES)
	$(PYTHON) -m venv $(@D)
	@echo "Compiling saltus; this takes a few minutes."
	$(@D)/bin/python -m pip install --quiet ".$(EXTRAS)"
	@touch $@

.venv-lint/installed: .ci/lint-requirements.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet -r $<
	@touch $@
