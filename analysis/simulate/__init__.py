"""Simulated breathing and its sounds, with known truth. Every generator takes a seed."""
