"""The only SQL: a log of events, its cache and its migrations, for studies and managers alike."""
