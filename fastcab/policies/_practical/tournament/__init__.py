"""Algorithm 3 with measured constants, and cells that are refined during the run.

In the theorem, each of the ``J^d`` cells gets a full round before any is dropped. The practical
preset follows the near-optimal set instead. Heights below are in the unit that the pilot measured.

**R1. The first cells** are the theorem's, but there are at most ``FIRST_CELLS`` or ``2^d`` of them,
and fewer if their round would be long.

**R2. Round ζ** has the margin ``m = 2^(1−ζ)``. A cell's search, a match and an elimination each
take a multiple of ``(σ/m)² ln T`` periods. The search has two epochs, each of which takes the best
estimate as its baseline and picks about ν UCB argmaxes. A round does not start if it would take
more than ``ROUND_SHARE`` of the remaining periods.

**R3. A cell's misfit** ``e`` is the part of its residuals ``r`` that noise does not explain. Over
``q`` queries of ``n`` periods::

    e² = (Σ n r² / (q − ν + 1) − (NOISE_INFLATION · σ)²)₊ · q / Σ n

A candidate is *near-optimal* if its polynomial and its cell's gap put it within ``m + e`` of the
winner. A cell without such a candidate is eliminated.

**R4. A surviving cell shrinks** if ``e`` reaches ``MISFIT · m``, or if less than the fraction
``COARSE`` of its candidates is near-optimal. It becomes a padded box around those candidates, with
a new regression and therefore a finer grid. On an axis where the polynomial rises toward a face,
the box keeps its width and moves instead, so that a peak that was cut off is found again.

**R5. A cell splits** across its widest axis if it fits badly and would keep most of its volume. If
it fits well and its maximum lies in the box of a better cell, it is dropped as a duplicate of that
peak.

The cells stay fixed if ``cells_per_axis`` is given, and also if k ≤ 2, since a plane always rises
toward a face. Their grid of candidates is then refined in every other round. A polynomial that fits
badly can eliminate the best cell, so the global search runs between rounds unless
``cells_per_axis`` is given. None of this is proven: the paper leaves adaptation to the growth of
``f`` open.
"""
