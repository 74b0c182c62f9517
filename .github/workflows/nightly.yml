name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:
    inputs:
      seed:
        description: The seed (today's date if empty)
        required: false

permissions:
  contents: read

env:
  OUT: reports/out/nightly
  CORPUS: reports/out/corpus

jobs:
  seed:
    runs-on: ubuntu-latest
    timeout-minutes: 5
    outputs:
      seed: ${{ steps.seed.outputs.seed }}
    steps:
      - uses: actions/checkout@v7
      - id: seed
        run: echo "seed=$(scripts/nightly.sh seed)" >>"$GITHUB_OUTPUT"
        env:
          SEED: ${{ inputs.seed }}

  shard:
    needs: seed
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - uses: Swatinem/rust-cache@v2
        with:
          shared-key: release
      - uses: actions/cache/restore@v6
        with:
          path: ${{ env.CORPUS }}
          key: corpus-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: corpus-
      - run: scripts/nightly.sh shard ${{ matrix.shard }}/${{ strategy.job-total }} "$OUT"
        env:
          SEED: ${{ needs.seed.outputs.seed }}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: ${{ env.OUT }}
          overwrite: true
          retention-days: 7

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - uses: Swatinem/rust-cache@v2
        with:
          shared-key: release
      - uses: actions/download-artifact@v8
        with:
          pattern: shard-*
          merge-multiple: true
          path: ${{ env.OUT }}
      # Each shard's folder holds the whole corpus that it started from.
      - run: scripts/nightly.sh merge "$OUT"
      - uses: actions/cache/save@v6
        if: ${{ !cancelled() }}
        with:
          path: ${{ env.CORPUS }}
          key: corpus-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: merged
          path: ${{ env.OUT }}/merged
          overwrite: true

  fuzz:
    needs: seed
    runs-on: ubuntu-latest
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        engine: [libfuzzer, afl]
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: scripts/nightly.sh fuzz ${{ matrix.engine }} 180 "$OUT"
        env:
          SEED: ${{ needs.seed.outputs.seed }}
      - uses: actions/upload-artifact@v7
        if: failure()
        with:
          name: crashes-${{ matrix.engine }}
          path: ${{ env.OUT }}
          overwrite: true

  proptest:
    needs: seed
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: scripts/nightly.sh proptest
        env:
          SEED: ${{ needs.seed.outputs.seed }}
      - uses: actions/upload-artifact@v7
        if: failure()
        with:
          name: crashes-proptest
          path: harness/suite/reports/out
          overwrite: true

  bench:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - run: rustup update stable
      - run: scripts/nightly.sh bench "$OUT"
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: benchmarks
          path: ${{ env.OUT }}
          overwrite: true
