name: Devices

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  mac:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-java@v5
        with: { distribution: temurin, java-version: 17 }
      - run: cargo xtask test targets mac
      - run: cargo xtask test kotlin

  ios:
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v5
      - name: Boot an iPhone
        run: |
          id=$(xcrun simctl list --json devices available | jq -r '[.devices[][] | select(.name | startswith("iPhone"))][-1].udid')
          xcrun simctl bootstatus "$id" -b
      - run: cargo xtask test targets ios-simulator

  android:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - run: cargo install --locked cargo-ndk
      - run: sudo chmod a+rw /dev/kvm
      - uses: reactivecircus/android-emulator-runner@v2
        with:
          api-level: 26
          arch: x86_64
          script: cargo xtask test targets android-emulator
