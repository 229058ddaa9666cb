"""Fits the crackle and wheeze models. Needs PyTorch, and is not part of the installed product."""
