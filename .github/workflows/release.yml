name: Release
on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-22.04, target: linux-x86_64 }
          - { os: ubuntu-22.04-arm, target: linux-aarch64 }
          - { os: macos-15, target: macos-aarch64 }
          - { os: windows-2025, target: windows-x86_64, ending: .exe }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    env:
      RUSTUP_TOOLCHAIN: 1.95.0
      TARGET: ${{ matrix.target }}
      ENDING: ${{ matrix.ending }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - name: Build the binaries
        run: |
          cargo build --locked --release --bins
          test "$(target/release/swe --version)" = "swe ${GITHUB_REF_NAME#v}"
          target/release/swe run examples/valley-flood.toml
          name="swe-$GITHUB_REF_NAME-$TARGET"
          mkdir dist "$name"
          cp -r "target/release/swe$ENDING" "target/release/swe-bench$ENDING" README.md CHANGELOG.md CONTRIBUTING.md LICENSE docs "$name"
          tar czf "dist/$name.tar.gz" "$name"
      - name: Build the wheel
        run: |
          python -m pip install "maturin>=1.9,<2"
          maturin build --release --locked --out dist
          python -m pip install dist/*.whl
          python -c "import swe; swe.run('examples/valley-flood.toml', overwrite=True)"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --notes "To upgrade, read CHANGELOG.md."
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
