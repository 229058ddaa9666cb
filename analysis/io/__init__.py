"""Readers of the files people bring. Each takes bytes, and raises only `InputError`."""
