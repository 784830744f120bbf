name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu on offer, so that the archive asks for an old glibc.
          - { name: linux, runner: ubuntu-22.04 }
          - { name: windows, runner: windows-latest, ffmpeg: choco install ffmpeg --no-progress }
          - { name: macos, runner: macos-latest, ffmpeg: brew install ffmpeg, dist: --universal }
    env:
      # Warnings fail the build, so the compiler must not change under it.
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      # Fixtures are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup toolchain install ${{ env.RUSTUP_TOOLCHAIN }} --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      - if: matrix.ffmpeg
        run: ${{ matrix.ffmpeg }}
      - run: cargo xtask test
      - run: cargo xtask dist ${{ matrix.dist }}
      - uses: actions/upload-artifact@v4
        with:
          name: mpx152-${{ matrix.name }}
          path: target/dist/*
          if-no-files-found: error
