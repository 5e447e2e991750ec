"""The closing check, which measures the gain of the best setting found over the current one.

**C1. Length.** Suppose that the search expects a gain ``ĝ`` with standard deviation ``ŝ``. Of a
horizon ``T``, the check reserves::

    max((POWER · σ / (ĝ − SELECTION_BIAS · ŝ))², min(USUAL_SHARE · T, USUAL_ROOTS · √T))

It takes at least two batches and at most ``MOST · T`` periods, and takes that maximum if no gain is
expected.

**C2. The interval** is group-sequential. The check's ``k`` answers compare the candidate with
``x0`` in alternating order, and the search's estimate ``σ̂`` of the noise counts as ``ν`` further
answers::

    ȳ = Σ n y / Σ n
    S² = (Σ n (y − ȳ)² + ν σ̂²) / (k − 1 + ν)
    ȳ ± t(k − 1 + ν) · S / √Σ n

Each end of the interval includes the outliers that lie in its direction. Short duels are pooled by
their wins and get the Clopper–Pearson interval. Early looks spend ``EARLY_TAIL`` of the error
probability, and the last look spends the rest of 5%, halved after each extension of the horizon.
The check stops once the interval lies above ``ȳ/2`` or below 0. If the search set any answers
aside, only the last look can show a gain.

**C3. An undecided gain** needs about ``(2.8 S / ȳ)²`` periods in total, for a power of 80%.
"""
