name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  CARGO_INCREMENTAL: "0"
  RUSTUP_TOOLCHAIN: "1.95.0"

defaults:
  run:
    shell: bash

jobs:
  everything:
    name: All checks on Debian
    runs-on: ubuntu-latest
    container: rust:1.95.0-bookworm
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  portable:
    name: Build and test on ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: ubuntu-22.04
            features: alsa,soapy
          - system: macos-latest
            features: hardware
          - system: windows-latest
            features: hardware
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - if: runner.os == 'Linux'
        run: scripts/packages libsoapysdr-dev
      # The tests of the whole program need Debian's tools, so the job above runs those.
      - run: cargo test --locked --workspace --lib --exclude wavegraph-python --features ${{ matrix.features }}
      - run: cargo run --locked --features ${{ matrix.features }} -- run demo duration=1
      - run: pip wheel --no-deps --wheel-dir dist .
      - run: pip install dist/*.whl --requirement crates/python/tests/requirements.txt
      - run: pytest crates/python/tests
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: dist

  packages:
    name: Debian packages and archives
    runs-on: ubuntu-22.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - run: scripts/package amd64 arm64
      - run: scripts/try-packages
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: dist
