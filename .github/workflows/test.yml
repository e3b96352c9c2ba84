name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          # pip's cache keeps the compiled QuickFIX.
          cache: pip
          cache-dependency-path: constraints.txt
      # .ci/run installs these only as root, and a runner's user is not root.
      - name: Install what the terminal and calendar tests need
        run: sudo apt-get update -qq && sudo apt-get install -qq -y openssh-server tmux libfaketime zsh fish
      - run: bash .ci/run
        env:
          FXTERM_NEEDS_FAKETIME: "1"
