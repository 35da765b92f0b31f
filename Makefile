# Every target installs the Debian or Ubuntu packages that it needs.
#
#   make run       serve ./data on 127.0.0.1:7411; ARGS="--port 7000" adds flags
#   make build     make bin/txkv and bin/txkv-bench work
#   make test      formatter check, linter, null checker and all tests
#   make dist      server/target/txkv-VERSION.tar.gz
#   make install   put the libraries, with sources and Javadoc, in the local Maven repository
#   make torture   the long crash, history and fuzz tests, as root; SCALE=10 runs a tenth
#   make bench     all benchmarks, and their figures in docs/; ARGS="all hash" runs one part
#   make format    format the sources
#   make clean     delete all that was built

BUILD_PACKAGES := jdk maven
ifeq ($(shell uname -sm),Linux x86_64)
BUILD_PACKAGES += gcc libc6-dev libpmemobj1 libpmempool1
endif

TEST_PACKAGES := $(BUILD_PACKAGES)
TEST_PACKAGES += shellcheck
TEST_PACKAGES += openssl
TEST_PACKAGES += protobuf-compiler python3-protobuf
TEST_PACKAGES += redis-server

TORTURE_PACKAGES := $(BUILD_PACKAGES)
TORTURE_PACKAGES += e2fsprogs mount xfsprogs btrfs-progs
TORTURE_PACKAGES += qemu-system-x86 busybox-static kmod ndctl
TORTURE_PACKAGES += redis-tools

BENCH_PACKAGES := $(BUILD_PACKAGES)
BENCH_PACKAGES += redis-server
BENCH_PACKAGES += etcd-server

MVN := mvn --batch-mode --no-transfer-progress
PACKAGE := $(MVN) --quiet -Dquick -Dmaven.test.skip package --also-make --projects
SETUP := scripts/install-packages
SCRIPTS := bin/txkv bin/txkv-warm bin/txkv-bench .ci/run docker/healthcheck scripts/install-packages
SCRIPTS += scripts/torture scripts/make-guest
SCRIPTS += scripts/install-redis-clients
# Directories count too, so that deleting a file rebuilds.
SOURCES := $(shell find pom.xml */pom.xml */src/main $(wildcard config))

.PHONY: run build test dist install torture bench format clean setup
.NOTPARALLEL:

run: server/target/built
	@exec bin/txkv serve $(ARGS)

build: bench/target/built

# Maven prints colour codes even when quiet, and would put them before the "txkv ready" line.
server/target/built: $(SOURCES) | setup
	@echo "Building txkv" >&2
	@$(PACKAGE) server >&2
	@touch $@

bench/target/built: $(SOURCES) | setup
	$(PACKAGE) bench
	-bin/txkv-warm
	@touch $@ server/target/built

setup:
	@$(SETUP) $(BUILD_PACKAGES)

test:
	@$(SETUP) $(TEST_PACKAGES)
	shellcheck --external-sources --check-sourced $(SCRIPTS)
	$(MVN) --threads 2 -Dmaven.javadoc.skip verify

dist: setup
	$(PACKAGE) dist
	@ls server/target/txkv-*.tar.gz

install: setup
	$(MVN) --quiet -DskipTests install --also-make --projects testkit

torture:
	@$(SETUP) $(TORTURE_PACKAGES)
	$(MVN) --quiet -Dquick -DskipTests package --also-make --projects torture,testkit \
	  dependency:build-classpath -Dmdep.outputFile=target/test-classpath
	-bin/txkv-warm
	scripts/torture $(or $(SCALE),100) $(PARTS)

bench: build
	@$(SETUP) $(BENCH_PACKAGES)
	-scripts/install-redis-clients node
	bin/txkv-bench $(or $(ARGS),all)

format: setup
	$(MVN) --quiet spotless:apply

clean:
	rm -rf target */target
