"""The numbers by which a kernel knows the built-in objectives. Pickled problems hold them."""

WENDLAND1, WENDLAND2, LINEAR, QUADRATIC, GROWTH, BUMP, HILLS = range(1, 8)
BROAD_VARIANCE = 0.04  # of the lower of the two hills, which then spans most of the cube
