# Runs the tests on each operating system, and the linters and the manual's build once.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  test:
    name: Python ${{ matrix.python }} on ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, macos-15, windows-2022]
        python: ["3.11", "3.13"]
    steps:
      - name: Keep the line ends of the test files
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: rustup default stable
      - run: python -m pip install "pip>=25.1"
      - run: python -m pip install --group test .
      - run: cargo test --locked --package evenfill-core
      - run: python -m pytest --numprocesses auto

  lint:
    name: Linters, types and the manual
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup default stable && rustup component add clippy rustfmt
      - run: scripts/test tests/docs
      - run: .venv/bin/pip install --group docs
      - run: .venv/bin/zensical build --strict

  lowest:
    name: The lowest Python, NumPy and SciPy
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.10"
      - run: rustup default stable
      - run: scripts/check-packaging lowest
