name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  debian:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: debian:12
      # The emulated radios and the TUN tests make network namespaces.
      options: --privileged
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
