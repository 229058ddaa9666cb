"""Labelling as a study: blind reads, the worklist, comparing raters, and their consensus."""
