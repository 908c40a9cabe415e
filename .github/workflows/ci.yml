name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Not as containers, for some tests start private servers from the same programs.
      - name: Start PostgreSQL and Redis
        run: |
          sudo apt-get update -qq
          sudo apt-get install -qq postgresql redis-server
          sudo systemctl start postgresql redis-server
          sudo -u postgres psql -c "ALTER ROLE postgres PASSWORD 'postgres'"
      - run: .ci/run
        env:
          TEST_POSTGRESQL_URL: postgresql://postgres:postgres@127.0.0.1:5432/postgres
