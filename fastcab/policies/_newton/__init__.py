"""The refinement: a trust-region Newton search, used when only the final recommendation counts.

Its regression takes its prior from the evidence, as in MacKay (1992), *Bayesian Interpolation*. Its
ellipsoid and restarts resemble those of CMA-ES.

**T1. The model** is a full quadratic in the coordinates ``z`` of an ellipsoid ``c + Lz``. Queries
have standard normal ``z``. With ``ρ = ‖z‖²/d``, the variance of an answer is
``σ²/n + τ² mean(1 + ρ³)/2``, where the mean is over its two sides.

**T2. The hyperparameters** maximise the evidence. They are the misfit ``τ²`` and the prior
variances of the slopes, the mean curvature, the differences in curvature and the couplings. The fit
uses the last ``KEPT`` answers per coefficient.

**T3. The step** is Levenberg's, with ``‖z‖ ≤ √d``, projected onto the constraints in its own
metric. With ``H`` the curvature, ``L`` is then multiplied by ``|H|^(−LEARNING/2)`` and rescaled to
the same volume.

**T4. The size** of the region is multiplied by the step's length divided by ``SHORT_STEP``, a
factor that is kept between ``SHRINK`` and ``GROW``. Where the noise dwarfs the misfit, the region
grows and the batch doubles. Each wave compares the centre with the best point so far. A loss
shrinks the region, and a large loss reverses the step. Once the search has converged, or trails by
``MOST_LAG`` typical answers, it restarts with waves twice as large.

**T5. The noise** at the centre is measured by playing two almost equal settings in both orders.

**T6. Taking over.** Under ``auto`` with the final aim, T5 is measured whenever the number of
answers doubles. The refinement takes over if that noise is ``CLEAR`` times smaller than the noise
of wide pairs, or ``CLEAR²`` times smaller than their answers.
"""
