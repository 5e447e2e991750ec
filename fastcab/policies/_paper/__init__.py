"""Algorithms 1 to 4 of the paper, a file each, with the constants of its theorems or its appendix."""
