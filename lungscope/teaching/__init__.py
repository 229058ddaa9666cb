"""Practice cases, attempts at them, and the file in which a teacher hands them on."""
