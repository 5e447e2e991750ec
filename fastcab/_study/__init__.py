"""Ask and tell, kept in one SQLite file."""
