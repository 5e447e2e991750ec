"""What earlier releases promised. These tests use public names only, and do not change."""
