name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  # Warnings fail the build, so the compiler must not change under it.
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  linux:
    name: linux-${{ matrix.processor }}
    runs-on: ${{ matrix.runner }}
    # A package needs the glibc that it was built against, so this is the oldest that sites have.
    container: rust:1.95-bookworm
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        include:
          - { processor: x86_64, runner: ubuntu-24.04 }
          - { processor: aarch64, runner: ubuntu-24.04-arm }
    steps:
      - uses: actions/checkout@v5
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      - run: cargo xtask test
      - run: cargo xtask dist
      - uses: actions/upload-artifact@v6
        with:
          name: mpx152-linux-${{ matrix.processor }}
          path: target/dist/*
          if-no-files-found: error

  desktop:
    name: ${{ matrix.name }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: windows, runner: windows-latest, ffmpeg: choco install ffmpeg --no-progress, dist: "" }
          - { name: macos, runner: macos-latest, ffmpeg: brew install ffmpeg, dist: --universal }
    steps:
      # Fixtures are compared byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install ${{ env.RUSTUP_TOOLCHAIN }} --profile minimal --component clippy,rustfmt
      - uses: Swatinem/rust-cache@v2
      - run: ${{ matrix.ffmpeg }}
      - run: cargo xtask test
      - run: cargo xtask dist ${{ matrix.dist }}
      - uses: actions/upload-artifact@v6
        with:
          name: mpx152-${{ matrix.name }}
          path: target/dist/*
          if-no-files-found: error

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [linux, desktop]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
