name: Long checks

on:
  schedule:
    - cron: '17 2 * * *'
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.name }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        include:
          - { name: all combinations, flags: --combinations }
          - { name: slow tests, flags: --all-tests }
          - { name: fault harness, flags: --seeds 15 }
          - { name: fault harness with every feature, flags: --seeds 6 --upsert --window --trend --classify }
    # .ci/tools installs Debian's packages. The init process ends what a failed test leaves running.
    container:
      image: node:20-bookworm
      options: --init
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
      - name: Keep Kafka and the registry between runs
        uses: actions/cache@v4
        with:
          path: ~/.cache/chistream
          key: tools-${{ hashFiles('.ci/tools', 'test/cluster/install.ts') }}
      - name: Let git read a checkout that another user owns
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/tools
      - run: npm run chaos -- ${{ matrix.flags }}
