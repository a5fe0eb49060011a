name: CI

on:
  push:
    branches: [main]
    tags: ['v*']
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # Debian, because Ubuntu's Chromium is a snap. --init reaps the orphans that the fault tests make.
      image: node:20-bookworm
      # --privileged lets Podman build and run the container image.
      options: --init --privileged --volume /tmp
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - name: Let git read the checkout, which belongs to another user
        run: git config --global --add safe.directory '*'
      - name: Hold the tag against the version
        if: github.ref_type == 'tag'
        run: test "$GITHUB_REF_NAME" = "v$(node --print "require('./package.json').version")"
      - run: .ci/run
        env:
          # Docker's network may have no IPv6, and lets anyone bind a low port.
          NASMSERVER_LACKS: IPv6,privileged-ports
      - uses: actions/upload-artifact@v7
        if: github.ref_type == 'tag'
        with:
          name: bundles
          path: dist/release/

  release:
    if: github.ref_type == 'tag'
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: bundles
      - name: Attach the bundles to the release
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" --clobber ./*.zip SHA256SUMS
