"""The oracle of Section 5.1, which compares prices from censored sales."""
