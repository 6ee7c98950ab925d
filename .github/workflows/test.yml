name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ros:
    name: ${{ matrix.distro }}
    runs-on: ubuntu-latest
    container: ros:${{ matrix.distro }}-ros-base
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy, kilted]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - name: Install what package.xml names
        run: |
          apt-get update
          apt-get install -y python3-venv
          rosdep update --rosdistro ${{ matrix.distro }}
          rosdep install -y --from-paths . --rosdistro ${{ matrix.distro }}
      - name: Test
        run: |
          source /opt/ros/${{ matrix.distro }}/setup.bash
          scripts/test

  no-ros:
    name: ROS 2 from PyPI, the browser and the sanitizers
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: scripts/test
        env:
          CVARCTP_REQUIRE_BROWSER: "1"
      - run: scripts/sanitize thread test/search/test_long_traverses.py -k "thread or driven"
