"""The global search, which keeps a local search from staying on a lesser peak (Eqs. S1 to S4)."""
