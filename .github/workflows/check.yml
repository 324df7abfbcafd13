# Checks each pull request with the versions in constraints.txt, and each week with the newest ones.
name: Check

on:
  pull_request:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

env:
  # A pull request has the known versions. An empty PINS lets pip choose the newest.
  PINS: ${{ github.event_name == 'pull_request' && '-c constraints.txt' || '' }}

jobs:
  build-and-test:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.12", "3.13", "3.14", "3.x"]
        exclude:
          # "3.x" is the newest Python, which only the weekly run tries.
          - python: ${{ github.event_name == 'pull_request' && '3.x' || 'none' }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - run: make book PINS="$PINS"
      - run: make test PINS="$PINS"
      - if: always()
        run: .venv/bin/python -m pip freeze

  lint-site-and-course:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      CHROMIUM: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0 # the tests compare hdlib with its releases, and fail without them
      - uses: actions/setup-node@v6 # for the checks of the site's JavaScript
        with:
          node-version: "22"
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make check PINS="$PINS"
