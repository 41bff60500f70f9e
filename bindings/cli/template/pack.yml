name: Pack NAME

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

env:
  # Installs the command from the release that the crate depends on.
  INSTALL_ROPEWAY: |
    ropeway=$(cargo metadata --format-version 1 | jq '.packages[] | select(.name == "ropeway")')
    field() { jq --join-output "$1" <<< "$ropeway"; }
    case $(field .source) in
      registry+*) cargo install --locked ropeway-cli --version "=$(field .version)" ;;
      *) cargo install --locked --path "$(dirname "$(field '.manifest_path | gsub("\\\\"; "/")')")/../../bindings/cli" ;;
    esac

defaults:
  run:
    shell: bash
    working-directory: "FOLDER"

jobs:
  # Each system builds its own libraries for the jar.
  natives:
    strategy:
      matrix:
        include:
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-latest, target: aarch64-apple-darwin }
          - { runner: macos-latest, target: x86_64-apple-darwin }
          - { runner: windows-latest, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
        with: { submodules: true }
      - run: rustup target add ${{ matrix.target }} && eval "$INSTALL_ROPEWAY"
      - run: ropeway pack jvm --natives --target ${{ matrix.target }} --out "$RUNNER_TEMP/natives"
      - uses: actions/upload-artifact@v4
        with:
          name: natives-${{ matrix.target }}
          path: ${{ runner.temp }}/natives

  linux:
    needs: natives
    runs-on: ubuntu-22.04
    steps:
      - uses: actions/checkout@v5
        with: { submodules: true }
      - uses: actions/setup-java@v5
        with: { distribution: temurin, java-version: 17 }
      - uses: actions/download-artifact@v5
        with:
          pattern: natives-*
          merge-multiple: true
          path: ${{ runner.temp }}/natives
      - run: eval "$INSTALL_ROPEWAY"
      - run: cargo install --locked cargo-ndk
      - run: rustup target add {aarch64,i686,x86_64}-linux-android armv7-linux-androideabi
      - run: ropeway pack jvm --prebuilt "$RUNNER_TEMP/natives" --out "$RUNNER_TEMP/dist/maven"
      - run: ropeway pack android --out "$RUNNER_TEMP/dist/maven"
      - run: ropeway pack c --out "$RUNNER_TEMP/dist/c"
      - uses: actions/upload-artifact@v4
        with:
          name: maven-and-c
          path: ${{ runner.temp }}/dist

  apple:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v5
        with: { submodules: true }
      - run: rustup target add {aarch64,x86_64}-apple-{darwin,ios} aarch64-apple-ios-sim
      - run: eval "$INSTALL_ROPEWAY"
      - run: ropeway pack swift --out "$RUNNER_TEMP/swift"
      - uses: actions/upload-artifact@v4
        with:
          name: swift
          path: ${{ runner.temp }}/swift
