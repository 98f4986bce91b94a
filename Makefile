# Each target sets up what it needs in $(VENV). Try `make test PYTHON=python3.13 VENV=.venv313`.
PYTHON ?= python3
VENV ?= .venv
IMAGES ?= sample_images
SCREENS ?=
EVERY ?= 1
ONLY ?=
CACHE ?= out/bench.sqlite
MINUTES ?= 20
TARGETS ?=
PICTURES ?=

BIN := $(VENV)/bin
LOWEST := $(VENV)-lowest
INSTALL := pip install --quiet --disable-pip-version-check
STUBS := $(shell find haarcodec -name "*.pyi")
# Naming the files spares the others' imports. The frozen streams sort first.
KERNEL_TESTS = -m kernel $(shell grep -rl --include="*.py" mark.kernel tests | sort -r)
BUILD_INPUTS := pyproject.toml setup.py $(STUBS:.pyi=.py) $(shell find haarcodec -name "*.pxd" -o -name "*.h")

.PHONY: demo test test-lowest test-aarch64 lint bench fuzz wheel weights clean
.PRECIOUS: $(VENV)/.with-%
.NOTPARALLEL: # two runs of pip must not share an environment

demo: $(VENV)/.built
	mkdir -p out
	$(BIN)/haarcodec encode sample_images/astronaut.png out/astronaut.hc
	$(BIN)/haarcodec decode out/astronaut.hc out/astronaut.png --reference sample_images/astronaut.png

test: $(VENV)/.built $(VENV)/.with-test
	$(BIN)/pytest -q --numprocesses auto
	HAARCODEC_CPU=baseline $(BIN)/pytest -q --numprocesses auto -m kernel

# The kernels use none of the dependencies, so the ones that are compiled already serve here too.
test-lowest: $(VENV)/.built $(LOWEST)/.pinned
	PYTHONPATH="$(CURDIR)" $(LOWEST)/bin/pytest -q --numprocesses auto \
		tests/files tests/test_pillow.py tests/test_zarr.py tests/cli tests/batch

test-aarch64: $(VENV)/.with-build
	tools/test_aarch64.sh $(BIN)/python -q $(KERNEL_TESTS)

lint: $(VENV)/.with-run $(VENV)/.with-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Such as `make bench IMAGES="kodak newer" EVERY="3 2" SCREENS=screens ONLY=sizes`.
bench: $(VENV)/.built $(VENV)/.with-bench
	$(BIN)/python tools/bench.py $(IMAGES) $(EVERY:%=--every %) $(SCREENS:%=--screens %) \
		$(ONLY:%=--only %) --cache $(CACHE) --plot out/bench.png

fuzz: $(VENV)/.with-build $(VENV)/.with-run $(VENV)/.with-fuzz
	tools/fuzz.sh $(BIN)/python $(MINUTES) $(TARGETS)

wheel: $(VENV)/.with-build $(VENV)/.with-wheel
	tools/wheel.sh $(BIN)/python

# Over an hour. It overwrites the weights, which are part of the format: see docs/best.md.
weights: $(VENV)/.built $(VENV)/.with-train
	$(BIN)/python tools/learn/coder.py $(PICTURES)
	$(BIN)/python tools/learn/filter.py $(PICTURES)
	$(BIN)/python tools/learn/pels.py $(PICTURES)

clean:
	rm -rf $(VENV) $(LOWEST) build dist out haarcodec/compiled haarcodec.egg-info

$(BIN)/python $(LOWEST)/bin/python:
	$(PYTHON) -m venv $(@:/bin/python=)

# Without isolation, the build sees the same Cython each time, and compiles only what has changed.
$(VENV)/.built: $(BUILD_INPUTS) | $(VENV)/.with-build $(VENV)/.with-run
	@echo "Compiling the kernels. The first time, this takes a few minutes."
	@$(BIN)/$(INSTALL) --no-build-isolation --no-deps --editable .
	@touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	@echo "Installing the $* requirements in $(VENV)."
	@$(BIN)/python tools/requirements.py $* >$@.txt
	@$(BIN)/$(INSTALL) --requirement $@.txt
	@touch $@

$(LOWEST)/.pinned: pyproject.toml | $(LOWEST)/bin/python
	@echo "Installing the lowest versions that pyproject.toml allows in $(LOWEST)."
	@$(LOWEST)/bin/python tools/requirements.py --lowest run test >$@.txt
	@$(LOWEST)/bin/$(INSTALL) --requirement $@.txt
	@touch $@
