"""Output for paper, made without a browser."""
