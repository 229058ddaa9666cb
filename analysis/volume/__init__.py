"""Tidal volume from tracheal sound, calibrated on breaths of known volume (Reljin et al. 2015)."""
