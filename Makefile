# Every target sets itself up in .venv. It needs Python 3.11 or later; all but `demo` need g++ too.
PYTHON ?= python3
VENV ?= .venv
FILE ?= examples/sample.tif

BIN := $(abspath $(VENV))/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PACKAGES := hw_model rtl_sim driver host
export PATH := $(BIN):$(PATH)

.PHONY: demo setup test promises linux soc lint fuzz bench signoff generate

demo: $(VENV)/base-installed
	@mkdir -p build
	$(BIN)/jpegchip info "$(FILE)"
	$(BIN)/jpegchip decode "$(FILE)" build/demo.png

setup: $(VENV)/dev-installed

test: $(VENV)/dev-installed
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal

# Needs the git history, from which it installs each release under build/.
promises: $(VENV)/dev-installed
	$(BIN)/pytest --quiet tests/promises $(ARGS)

# The PCI card in QEMU, the guest and the Linux driver. As root it installs the Debian packages.
linux: $(VENV)/dev-installed
	.ci/install-packages qemu-system-x86 kmod gcc libc6-dev libelf1 make xz-utils \
		v4l-utils gstreamer1.0-tools gstreamer1.0-plugins-good libturbojpeg0 dkms dt-schema perl sparse
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal tests/linux $(ARGS)

# The chip in other systems: Icarus, the C library and LiteX. As root it installs the Debian packages.
soc: $(VENV)/soc-installed
	.ci/install-packages cppcheck gcc-riscv64-unknown-elf iverilog
	cppcheck --quiet --error-exitcode=1 --enable=warning,style,performance,portability --std=c99 \
		-I driver/c -I hw_model/registers driver/c examples/decode.c examples/litex/firmware
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadfile tests/soc $(ARGS)

lint: $(VENV)/dev-installed build/import/jpegchip
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict $(PACKAGES:%=-p jpegchip.%)
	$(BIN)/python -m jpegchip.rtl_sim.lint

fuzz bench signoff: $(VENV)/dev-installed
	$(BIN)/python -m tests.$@ $(ARGS)

generate: $(VENV)/dev-installed
	$(BIN)/python -m jpegchip.hw_model.registers.generate .
	$(BIN)/python -m tests.project.api_page

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/base-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

$(VENV)/dev-installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ $(VENV)/base-installed

$(VENV)/soc-installed: $(VENV)/dev-installed
	$(INSTALL) --editable '.[dev,litex-example]'
	@touch $@

# mypy and editors cannot follow the package mapping in pyproject.toml.
build/import/jpegchip:
	mkdir -p $@
	ln -s $(PACKAGES:%=../../../%) $@
