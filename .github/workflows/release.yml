# A tag such as v0.2.0 gets a release with the program for each desktop.
# Started by hand, it makes the same archives and publishes nothing.
name: Release

on:
  push:
    tags: ['v[0-9]*']
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: 1.95.0

defaults:
  run:
    shell: bash

jobs:
  test:
    uses: ./.github/workflows/test.yml

  build:
    name: ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    strategy:
      matrix:
        include:
          # A program runs only where glibc is as new as where it was built.
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-24.04, container: 'rust:1.95.0-bullseye' }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm, container: 'rust:1.95.0-bullseye' }
          - { target: x86_64-pc-windows-msvc, runner: windows-2025, suffix: .exe }
          - { target: aarch64-apple-darwin, runner: macos-15 }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
    env:
      TARGET: ${{ matrix.target }}
      PROGRAM: target/${{ matrix.target }}/release/farfield${{ matrix.suffix }}
      CARGO_PROFILE_RELEASE_STRIP: symbols
      # Otherwise users would need the Visual C++ runtime.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: cargo build --locked --release --target "$TARGET"
      - name: Check that the tag is the program's version
        if: github.event_name == 'push'
        run: test "$("$PROGRAM" --version)" = "farfield ${GITHUB_REF_NAME#v}"
      - name: Try the program
        run: |
          "$PROGRAM" new hills -o trial.farfield
          echo 'dig 0 0 0 4' | "$PROGRAM" edit trial.farfield | grep -x 'saved 1'
          "$PROGRAM" bench trial.farfield --no-render --seconds 1
      - uses: actions/upload-artifact@v6
        with:
          name: program-${{ matrix.target }}
          path: ${{ env.PROGRAM }}
          if-no-files-found: error

  package:
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - uses: actions/download-artifact@v7
        with:
          pattern: program-*
          path: programs
      - run: |
          for folder in programs/program-*; do
            scripts/package "${folder#programs/program-}" "$folder"/farfield* archives
          done
      - uses: actions/upload-artifact@v6
        with:
          name: archives
          path: archives
          if-no-files-found: error

  publish:
    needs: [test, package]
    if: github.event_name == 'push'
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v7
        with:
          name: archives
      # The release is there already if the tag was made on GitHub's page for releases.
      - run: |
          if gh release view "$GITHUB_REF_NAME" > /dev/null; then
            gh release upload "$GITHUB_REF_NAME" --clobber ./*
          else
            gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes ./*
          fi
