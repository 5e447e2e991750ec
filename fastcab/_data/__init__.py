"""The one table of comparisons, with its two public views: a `Wave` asks, a `History` reports."""
