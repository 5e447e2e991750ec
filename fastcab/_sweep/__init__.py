"""Many simulated runs: what they are, where they run, and the table of their results."""
