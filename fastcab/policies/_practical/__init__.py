"""Algorithms 3 and 4 under the practical preset.

With the theorem's constants, the tournament's first round outlasts any real horizon, and with the
appendix's it eliminates no cell. Both also assume that the range of ``f`` is about one. The
practical tournament therefore differs in these ways:

- A short pilot measures the noise and the scale of ``f``, so that units do not matter.
- Features are scaled to the cell, because raw offsets are so small that the ridge swamps them.
- The UCB width is four times the noise, because the proof's bias terms are far too cautious.
- A cell keeps its data until it is refined, and its result is its best estimate. Starting afresh
  would waste most answers.
- An epoch's queries are chosen together and have equal batches. This is possible because variances
  do not depend on answers, and it keeps the number of waves small.
- There are few cells at first, and they are refined by R1 to R5, because no fixed J suits both a
  narrow peak and many axes.

The practical proximal method differs in these ways:

- Each axis's two probes also measure its curvature, because σ and M are rarely known. If they are
  given, they bound the estimate.
- The length of a probe balances its cost against the remaining error, whereas the paper's ``h_τ``
  ignores the curvature.
- Probes are one-sided at a bound and there is no margin δ₀, because the optimum may lie on the
  boundary.
- Batches grow by a factor of 1.3, and a step shrinks when it may be pure noise, because full steps
  on a noisy gradient wander.
- In the second half of the run, probing stops once the iterate has settled, because late probes
  cannot earn back their cost.
"""
