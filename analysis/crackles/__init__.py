"""Finding and measuring crackles."""
