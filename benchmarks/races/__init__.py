"""How well the `races` rules do on public suites. See docs/races.md."""
