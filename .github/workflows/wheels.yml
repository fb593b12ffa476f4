# Builds the distributions, tries each on its own platform, and keeps them as artifacts.
# It publishes nothing.
name: Wheels

on:
  push:
    tags: ["v*"]
  pull_request:
    paths:
      - .github/workflows/wheels.yml
      - "**/Cargo.toml"
      - Cargo.lock
      - pyproject.toml
      - scripts/smoke.py
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  wheel:
    name: Wheel for ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x86_64, runner: ubuntu-24.04, target: x86_64 }
          - { platform: linux-aarch64, runner: ubuntu-24.04-arm, target: aarch64 }
          - { platform: macos-x86_64, runner: macos-15-intel, target: x86_64 }
          - { platform: macos-aarch64, runner: macos-15, target: aarch64 }
          - { platform: windows-x86_64, runner: windows-2022, target: x64 }
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: auto
          rust-toolchain: stable
          args: --release --locked --out dist
      - name: Make a design on the oldest Python
        run: |
          python -m pip install dist/*-abi3-*.whl
          python scripts/smoke.py
      - uses: actions/setup-python@v6
        with:
          python-version: "3.x"
      - name: Make a design on the newest Python, from the same wheel
        run: |
          python -m pip install dist/*-abi3-*.whl
          python scripts/smoke.py
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.platform }}
          path: dist/*.whl
          if-no-files-found: error

  free-threaded:
    # It has no stable ABI, so it needs a wheel of its own.
    name: Wheel for free-threaded Python
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14t"
      - uses: PyO3/maturin-action@v1
        with:
          manylinux: auto
          rust-toolchain: stable
          args: --release --locked --out dist --interpreter python3.14t
      - name: Make a design, with the GIL off
        run: |
          python -m pip install dist/*-cp314t-*.whl
          python scripts/smoke.py
          python -c "import sys, evenfill; sys.exit(sys._is_gil_enabled())"
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-linux-x86_64-free-threaded
          path: dist/*.whl
          if-no-files-found: error

  sdist:
    name: Source distribution
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          rust-toolchain: stable
          args: --out dist
      - name: Build it and make a design
        run: |
          python -m pip install dist/*.tar.gz
          python scripts/smoke.py
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: dist/*.tar.gz
          if-no-files-found: error
