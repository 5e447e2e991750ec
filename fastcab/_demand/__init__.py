"""The model of demand behind `InventoryManager` and `NetworkManager`, and the decisions based on it.

It is a dynamic generalised linear model in the sense of West, Harrison and Migon (1985), *Dynamic
Generalized Linear Models and Bayesian Forecasting*, with one Kalman filter for each rate of drift.

**D1. The mean.** The past is a single table of periods with each product's price, stock, sales and
regressors. It gives a design matrix, whose row ``z`` makes a product's log mean demand linear in
its state ``θ``::

    η = level + deviation + g(x) + cycle(t) + s · season(t) + b (x − x̃) + βᵀr + Σₖ γₖ (x̃ₖ − x₀ₖ) = zᵀθ
    g(x) = −e (exp(x − x₀) − 1) + B ∫ W(u) du,  from x₀ to x
    B = min(BEND × horizon^BEND_GROWTH, MOST_BEND)

Here ``x`` is the log price, ``x̃`` is the log price that the manager chose, and ``r`` holds the
regressors, each centred on its median and divided by its range. ``cycle`` is a Fourier series, and
``g`` is a quadratic spline with ten segments between the bounds. ``W`` is a Brownian motion, so the
curve is log-linear in the price near the first log price ``x₀``, and bends as much as the sales
require. The prior of the elasticity ``e`` is normal around the value at which ``x₀`` would be the
best price.

The cross-price effects ``γ`` are learned for up to ``MOST_COUPLED`` products. Their prior shrinks
with the current revenue of the smaller product, so that a product whose sales take off does not
dictate the other prices. There is no trend term, so forecasts lag behind steady growth.

**D2. Drift.** In each period the deviation shrinks by ``PERSISTENCE``, and the level, the
deviation, the cycle and the elasticity take normally distributed steps. The sizes of the steps come
from one of four ``REGIMES``, which range from stationary demand to a structural break. The regime
is redrawn with probability ``SWITCHING``, so each filter first mixes in that fraction of the
moments of the whole bank, as in the interacting multiple model. A forecast does not expect a break
to continue. If the periods are weeks or months, the steps of the deviation have ``LONG_PERIOD``
times the variance.

**D3. Noise.** A period is of one of three ``KINDS``: ordinary, a promotion or a slump. Demand ``D``
is negative binomial, with mean ``μ = factor × exp(η)`` and variance ``μ + aμ²``. Sales ``y`` below
the stock have the likelihood ``P(D = y)``, and a stock-out has ``P(D ≥ y)``. Once a fractional
amount has been seen, demand is counted in units so small that the noise is gamma. An offer that
lasts ``n`` periods has ``n`` times the mean and ``1/n`` of the dispersion ``a``.

**D4. The update.** Let a filter's ``η`` have mean ``m`` and variance ``v``. If ``exp(η)`` is
approximated as gamma with dispersion ``c``, the predicted demand is again negative binomial::

    c = √(1 + 2v) − 1        μ = factor × exp(m + c/2)        a′ = a + c + ac
    s = ∂ ln L / ∂ ln μ      r = 1 + cs
    v′ = v − w v² / (v + a + 1/(rμ))        m′ = m + ln r + (c − c′)/2

``L`` is the likelihood under that prediction. For uncensored sales, ``s = (y − μ)/(1 + a′μ)`` and
``w = 1``. For a stock-out, ``w`` is the curvature of ``−ln L`` divided by the Fisher information
``F = μ/(1 + a′μ)``, times the fraction of the predicted variance that is noise. ``L`` also
reweights the kinds and the regimes. The moments of the kinds are pooled, with ``v′`` at most ``v``,
and update the state through its covariance ``P``::

    θ ← θ + Pz (m′ − m)/v        P ← P + Pz (Pz)ᵀ (v′ − v)/v²

**D5. Learning the noise.** The probabilities of the kinds are their posterior frequencies over
``MEMORY`` periods. The ordinary dispersion takes one step of Fisher scoring per period,
``a ← a + (∂²L/∂(ln μ)²)/L / Σ wF²``, over the same memory.

**D6. Imposed prices.** A price that comes from a history, was scheduled, or was charged against the
plan was not set at random. The coefficient ``b`` stands for whatever accompanied it, such as a
flyer or a bulk order. It helps to forecast the next offer, but plays no part in choosing prices.
Whatever such prices show beyond ``MOST_STEERING`` standard deviations of the prior elasticity
becomes the prior mean of ``b``.
"""
