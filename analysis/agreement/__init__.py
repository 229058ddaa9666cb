"""Agreement between a reference and an estimate. The reference is always the first argument."""
