# Builds a wheel and a binary for each platform, and tries both. A tag that starts with v attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, target: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { runner: macos-15, target: aarch64-apple-darwin }
          - { runner: macos-15-intel, target: x86_64-apple-darwin }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
      # Windows then needs no runtime library.
      CARGO_TARGET_X86_64_PC_WINDOWS_MSVC_RUSTFLAGS: -C target-feature=+crt-static
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95

      # Zig links against glibc 2.17, so that both run on any Linux since 2014.
      - name: Build for Linux
        if: runner.os == 'Linux'
        run: |
          python -m pip install 'maturin[zig]==1.16.0' cargo-zigbuild
          maturin build --release --zig --compatibility manylinux2014 --target "$TARGET" --out dist
          cargo zigbuild --release --locked -p faq-cli --target "$TARGET.2.17"
      - name: Build for macOS or Windows
        if: runner.os != 'Linux'
        run: |
          python -m pip install maturin==1.16.0
          maturin build --release --target "$TARGET" --out dist
          cargo build --release --locked -p faq-cli --target "$TARGET"

      - name: Try the wheel and the binary
        run: |
          wheels=(dist/*.whl)
          python -m pip install "${wheels[0]}[duckdb,polars]"
          python -X utf8 -m doctest docs/hosts.md
          "target/$TARGET/release/faq" run examples/one-change.faq
      - name: Pack the binary
        run: |
          mkdir "faq-$TARGET"
          cp "target/$TARGET/release/faq${{ runner.os == 'Windows' && '.exe' || '' }}" LICENSE "faq-$TARGET"
          tar -czf "dist/faq-$TARGET.tar.gz" "faq-$TARGET"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  release:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
