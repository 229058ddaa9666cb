"""Timings. They are reported in docs/performance.md, and asserted nowhere."""
