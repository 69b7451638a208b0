GO        ?= go
VERSION   ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
FLAGS      = -trimpath -ldflags '-s -w -X main.version=$(VERSION)'

build install dist: export CGO_ENABLED = 0

.PHONY: build test lint generate bench performance manual install dist

build:
	$(GO) build $(FLAGS) -o bin/vise ./cmd/vise

test:
	$(GO) test ./...

lint:
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "not formatted: $$unformatted"; exit 1; }
	$(GO) vet ./...
	staticcheck ./...

generate:
	$(GO) generate ./...

bench:
	$(GO) run ./cmd/vise/internal/bench

# These two rewrite what the manual quotes: the measured tables, and the output of its commands.
performance:
	$(GO) run ./cmd/vise/internal/bench -write docs/performance.md

manual:
	$(GO) test ./cmd/vise -run TestTranscripts -update

install:
	$(GO) install $(FLAGS) ./cmd/vise

# One archive per platform, with the static binary and the manual, and their checksums.
dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		name=vise-$(VERSION)-$$platform; \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(GO) build $(FLAGS) -o dist/$$name/vise ./cmd/vise; \
		cp -R $(wildcard README* LICENSE* docs) dist/$$name/; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) *.tar.gz > SHA256SUMS
