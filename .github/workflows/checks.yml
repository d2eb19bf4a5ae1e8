# The linters, and the README's tests on each system. Tests that need outside media or a missing program are skipped
# here. The full check is .ci/run.
name: checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install --prefer-binary -e ".[virtual-camera,test,dev]"
      - run: ruff check .
      - run: ruff format --check .
      - run: mypy
      - run: lint-imports

  tests:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - name: Keep line ends as they are committed
        run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install the libraries that OpenCV and the microphone need
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libgl1 libglib2.0-0 libsm6 libportaudio2
      - run: python -m pip install --prefer-binary -e ".[test]"
      - run: python -m pytest -n auto
