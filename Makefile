# `make help` lists the targets. Those that need more than Go and a C compiler
# name the Debian packages.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo development)
LDFLAGS := -s -w -X github.com/ivstation/ivstation/cmd/ivstation/internal/cli.stamped=$(VERSION)
BROWSERS := chromium chromium-browser google-chrome
PYTHON ?= /usr/bin/python3

.PHONY: build install dist test test-race lint lint-api lint-scripts validate bench fuzz
.PHONY: test-usb test-pymeasure test-spice test-wine test-dist generate pictures help

build: ## build ./ivstation
	CGO_ENABLED=1 go build -ldflags '$(LDFLAGS)' ./cmd/ivstation

install: ## install into Go's bin folder, or into PREFIX/bin
	$(if $(PREFIX),GOBIN='$(abspath $(PREFIX))/bin') CGO_ENABLED=1 go install -ldflags '$(LDFLAGS)' ./cmd/ivstation

dist: ## archives and checksums in dist/ (gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-mingw-w64-x86-64 zip)
	VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' .ci/dist

test: ## run the tests, and say what they skip
	go test ./...
	@test -n "$$IVSTATION_TESTDATA" || echo 'Skipped: the tests on measured files, as IVSTATION_TESTDATA is not set.'
	@for browser in $$IVSTATION_BROWSER $(BROWSERS); do command -v "$$browser" >/dev/null && exit; done; \
		echo 'Skipped: the browser tests, as no Chromium was found.'

test-race: ## run the tests under the race detector
	go test -race -timeout 60m ./...

lint: lint-api ## gofmt, go vet, staticcheck and lint-api
	@test -z "$$(gofmt -l .)" || { echo 'not formatted:'; gofmt -l .; exit 1; }
	go vet ./...
	go tool staticcheck ./...

lint-api: ## compare the exported Go API with the last release's
	.ci/api/check

lint-scripts: ## lint and type-check the Python and the JavaScript (flake8 mypy npm)
	$(PYTHON) -m flake8 --max-line-length 120 $$(git ls-files '*.py')
	$(PYTHON) -m mypy --strict --ignore-missing-imports --follow-imports skip --cache-dir /dev/null $$(git ls-files '*.py')
	cd .ci/js && npm ci --no-audit --no-fund && npm run check

validate: ## the long checks whose figures the docs give; set IVSTATION_TESTDATA too
	IVSTATION_LONG=1 go test -count=1 -timeout 0 -v -run 'Long|Odd|Wide|Scatter|Unsteady|Reliably|Measured|FaultCampaign|EachExchange|ChangedDigit|Kills|HoldTheTruth|Narrows' \
		./fit ./fit/circuit ./fit/joint ./fit/light ./instrument ./instrument/keithley ./acquire ./store

bench: ## the speed targets, as ratios; needs a quiet machine and 2 GB of disk (python3-scipy)
	go run ./fit/internal/bench -python $(PYTHON)
	go test -run '^$$' -bench BestOfMeasured -benchtime 5x ./fit
	go test -run '^$$' -bench LargeDatabase -benchtime 15x ./cmd/ivstation

fuzz: ## fuzz the file reader for ten minutes
	go test -run '^$$' -fuzz FuzzRead -fuzztime 10m ./store/ivfile

test-usb: ## USB-TMC against Linux's own driver, in qemu (qemu-system-x86 busybox-static cpio)
	IVSTATION_USB=1 go test -count=1 -v -run InQemu ./instrument/link/internal/kerneltest

test-pymeasure: ## PyMeasure's drivers against the simulator (python3-pymeasure python3-pyvisa-py)
	IVSTATION_PYTHON=$(PYTHON) go test -count=1 -v -run PyMeasure ./instrument/sim

test-spice: ## exported subcircuits in ngspice (ngspice)
	IVSTATION_LONG=1 go test -count=1 -v -run Ngspice ./store/ivfile

test-wine: ## the Windows build of the links and of keeping awake (wine gcc-mingw-w64-x86-64)
	IVSTATION_WINE=1 go test -count=1 -v -run Wine ./instrument/link

test-dist: dist ## run each archive's binary, and one installed from a clone (qemu-user wine unzip)
	VERSION='$(VERSION)' .ci/test-dist

generate: ## rewrite the assembly, the settings reference and the list of flags
	go generate ./...
	IVSTATION_UPDATE=1 go test -count=1 -run 'Reference|ReleasedFlags' ./configs ./cmd/ivstation/internal/cli

pictures: build ## redraw docs/fit.png
	./ivstation sweep --db pictures.db --instrument sim --sample A3 --plot docs/fit.png --force
	rm pictures.db

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-15s %s\n", $$1, $$2 }' Makefile
