"""Benchmarks, reports and scripts for maintainers. Run each from the top folder, as `python -m tools.NAME`."""
