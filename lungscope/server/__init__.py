"""Serving the dashboard: starting it, warming it up, and who may reach it."""
