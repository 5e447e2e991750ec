"""The method ``gp``: batched upper confidence bounds on differences, under a Gaussian process.

It follows GP-UCB (Srinivas, Krause, Kakade and Seeger, 2010, *Gaussian Process Optimization in the
Bandit Setting*), with batches as in the paper's Algorithm 1.

**G1. The model** is a Gaussian process on the trust region, which is scaled to a unit cube. Its
kernel is the sum of a trend, a smooth part and a rough part. Let ``s = ‖x − x′‖`` under the axes'
weights ``w``, let ``p = ⟨x − ½, x′ − ½⟩``, and let ``E(s) = (1 − s/32)₊³²`` take the place of
``exp(−s)``::

    k(x, x′) = θ₁ p + θ₂ p² + θ₃ E(s) (1 + s + (1 − 1/1024) s²/3) + θ₄ E(ρs)

**G2. The posterior.** ``K`` is the covariance of the answers, with N1 applied to their
leave-one-out residuals::

    μ(x) = k(x)ᵀ K⁻¹ y
    v(x, x′) = k(x, x′) − k(x)ᵀ K⁻¹ k(x′)
    V(a, b) = v(a, a) + v(b, b) − 2 v(a, b)

The posterior is kept on a few hundred candidates around a peak ``x̂`` of ``μ``, which is found by
Newton steps. A variance below 10⁻¹⁴ of the prior variance is lost in rounding, so G4 and G5 treat
it as 0.

**G3. Fitting.** The hyperparameters are refitted when the number of answers has grown by
``REFIT_SHARE`` or ``t`` has doubled. Once the region is the whole cube and ``θ₄/θ₃`` is below its
prior value, the wait is ``SETTLED_REFIT_GAP`` times as long, and ``x̂`` is also sought from the
posterior on the previous candidates. The vector ``η = log(σ², θ, ρ, w)`` has the prior
``N(η₀, P⁻¹)`` and takes scoring steps no longer than ``LONGEST_STEP``::

    α = K⁻¹ y
    gᵢ = (αᵀ ∂ᵢK α − tr K⁻¹ ∂ᵢK) / 2 − (P (η − η₀))ᵢ
    Iᵢⱼ = (∂ᵢK α)ᵀ K⁻¹ (∂ⱼK α) / 2 + Pᵢⱼ
    η ← η + (I + diag(max(−g, 0)/2))⁻¹ g

Until a step changes ``η``, the Cholesky factor of ``K`` is that of the last fit, extended by the
new answers.

**G4. Acquisition for the cumulative aim.** The next pair is ``b = partner(x̂)`` and
``a = partner(b)``, where::

    partner(z) = argmaxₓ μ(x) + √(EXPLORATION · V(x, z) · log₂ max(1, (r/m) min(1, m V(x, z)/σ²)))

In a run of at most ``FEW_ROUNDS`` batches, ``EXPLORATION`` is multiplied by
``SHORT_RUN_EXPLORATION``. If ``a = b``, the search stays at that point.

**G5. The batch** has ``n = GROWTH · σ² / V(a, b)`` periods, but at least ``m`` and at most
``LONGEST_BATCH · t``.

**G6. Acquisition for the final aim.** The batch has ``n = FINAL_BATCH · t / d`` periods. The pair
is the one that explains most of the variance that matters to the expected improvement, and it is
optimised one side at a time::

    u(x) = exp(−(μ(x̂) − μ(x))² / 2V(x, x̂)) / √V(x, x̂)
    score(a, b) = Σₓ u(x) Cov(f(x) − f(x̂), f(b) − f(a))² / (V(a, b) + σ²/n)

**G7. The trust region** is the whole cube, or a box around ``x0`` if that is given. For the final
aim, the box reaches up to ``WIDEST_SCALE`` of each range. For the cumulative aim, the reach is
``FRACTION_TO_BOUNDARY`` of the distance to the nearer bound; the box starts at ``FIRST_REGION`` of
that reach, and doubles up to it while the answers show no difference. A face of the box moves out
by ``min(width, FRACTION_TO_BOUNDARY · room)`` when ``x̂`` is within ``EDGE`` of it and beats the
point ``RETREAT`` further inside by ``EVIDENCE`` standard deviations. For the final aim, it is
enough that ``x̂`` is within ``FINAL_EDGE`` of the face.

**G8. Cliffs.** Two points beyond a cliff compare as equals, so comparisons are *linked*: if both
sides lie beyond all the points tried so far, one side is moved to the nearest tried point. This
applies to a pair that stays put, and to every pair of a *cautious* search, meaning one that has
``x0`` and the cumulative aim or one that follows S4. After the first jump, every pair includes a
point that has been tried. A cautious search opens by comparing one point at a time with its centre,
nearest first. If the winner of a jump is a new point, it challenges the leader, and S4 follows if
it wins by a jump again. A step toward a jump must promise more over ``r`` periods than it risks in
``m``.
"""
