"""Breathing from sound and from a reference: entropy, onsets, phases, rate, alignment."""
