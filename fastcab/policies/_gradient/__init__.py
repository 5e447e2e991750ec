"""The method ``gradient``: simultaneous perturbation, with Newton steps on a model of each axis.

Its queries are those of SPSA (Spall, 1992, *Multivariate Stochastic Approximation Using a
Simultaneous Perturbation Gradient Approximation*), but it sets its own probes and steps.

**A1. The model.** Around the current point ``x``, each axis has a slope ``g`` and a curvature
``h``::

    y = Σᵢ uᵢ gᵢ + wᵢ hᵢ + ε
    uᵢ = bᵢ − aᵢ
    wᵢ = ((aᵢ − xᵢ)² − (bᵢ − xᵢ)²) / 2

**A2. The prior.** An axis's optimum is normally distributed around the start ``x⁰``, and its
curvature is log-normal. With ``s`` the axis's scale::

    g | h ~ N(h (x⁰ − x), (h · radius · s)²)
    log(h s²) ~ N(level, std²)

All axes share ``level``, ``std`` and ``radius``, which are set to their posterior means.

**A3. The filter.** Each axis has a Kalman filter. It observes the answer minus the expected
contributions of the other axes, and treats their uncertainty as noise. A failed side counts as
losing by ``LOSING`` standard deviations.

**A4. The step** is ``δ = E[g] / E[h]``, limited to ``LONGEST_STEP`` of the scale and to
``STEP_TO_FACE`` of the distance to a face of the cube. Except under drift, it may at most double
the distance from a face, since no probe has reached further. It is projected onto the constraints
in the metric ``E[h]``. Moving makes the slopes less certain, because the axes may be coupled. If
the evidence is worth ``M`` waves::

    τ ← (1 − 1/M) τ + δ
    ℓᵢ = 2 hᵢ τᵢ² / M
    Var gᵢ ← Var gᵢ + COUPLED · hᵢ (mean(ℓ) + ℓᵢ)

**A5. Loops.** Some waves also compare both sides of a query with ``x``. Those two answers add up to
``−Σ hᵢ cᵢ²``, and all three add up to pure noise. The model's other prediction errors refine that
estimate of the noise, within its own uncertainty.

**A6. The probes** ``c`` are at most ``WIDEST · s``, and each may cost ``D`` per period. For the
final aim they also balance the noise against the bias from a third derivative
``κ = THIRD_DERIVATIVE · h / s``::

    D = PROBING · max(σ √(2r / (t + r) / t), the mean loss that an axis's error causes)
    c = √(2D / h)                                          for the cumulative aim
    c = max(√(2D / h), (4.5 σ² / (κ² (t + r)))^(1/6))      for the final aim

**A7. The queries** are ``x ± c`` with random signs, and last
``n = BATCH_GAIN · σ² / Σ 4cᵢ² Var gᵢ`` periods. On a discrete axis whose step ``q`` is longer than
``c``, the sides differ by one step with probability ``2c²/q²``. For the final aim, their centre
keeps away from the faces by at most ``SIGNIFICANT`` standard deviations of the optimum, times the
fraction of the start's room that is left.

**A8. The scales** start at the reach of G7, and are at least ``TRAVEL`` of the distance from the
start. While the answers show no signal, the limit on the probes doubles and the prior stays as it
is.

**A9. Closing in.** A kink has no single curvature: the closer one looks, the sharper it is. If,
within ``MEMORY + d`` answers, two waves show ``f`` falling along the last step by ``√2 · CORE``
standard errors, the filters start again around ``x`` with the scale ``max(c, |δ|) / LONGEST_STEP``.
This happens only if the new scale is under half of the old one, and never under drift.
"""
