"""The global search, which keeps a local search from staying on a lesser peak.

A local search can be confident about regions that it has never seen. So ``gp`` and the practical
tournament keep comparing their leader with points from the whole feasible set, in rounds. A point
is not played if a guardrail forbids it or it is likely to fail. A point beyond a jump is played
only if the round could afford that jump at every point.

The scheme is multi-level single linkage (Rinnooy Kan and Timmer, 1987, *Stochastic Global
Optimization Methods*), with the paper's matches in place of values. Its race is the successive
halving of Karnin, Koren and Somekh (2013), *Almost Optimal Exploration in Multi-Armed Bandits*.

**S1. Rounds** begin at ``tⱼ₊₁ = √(T tⱼ)`` for as long as that is at least ``2tⱼ``, where
``T = t + r`` and ``t₀`` is the length of the opening. With ``B = T/m``, and ``u`` the typical size
of an answer, all rounds together may lose::

    L = d · m · max(σ/√m, LEAST_NOISE · u) · min(ROOTS · √B, SHARE · B)

A round may use ``tⱼ`` periods and half of what is left of ``L``. It is charged the loss that its
answers show, less ``SIGNIFICANT`` standard errors. Each wave may use half of what the round has
left.

**S2. The sample** consists of the last winner and up to ``N = POINTS · d · B^(1/6)`` new points of
a low-discrepancy sequence. A wave has at most ``GROWTH`` times as many points as have a known loss.
The batch is ``m`` at first. The sample starts again whenever ``N`` points can be afforded at more
than twice the batch, unless the standard error is already ``RESOLUTION`` of the average point's
loss. With ``x0``, the points lie in nested boxes around the leader. The first box has the reach of
G7, and each further one is twice as wide, for as long as four times the previous box's loss is
affordable. The boxes end at ``N`` times that reach, or ``N`` times the distance travelled.

**S3. The race** is successive halving among the sample's *peaks*, which are the points that none of
their ``2d + 2`` nearest neighbours exceeds. Suppose that a peak gains ``y`` over the leader with
standard error ``e``, stands ``h`` above the mean of its neighbours, and could rise by ``s``
according to its latest slopes. It stays in the race while ``y + h + CLEAR_SIGNAL · (e + s) > 0``.
The race may use ``N`` queries, and each heat admits the highest peaks until half of the remaining
queries are used. In a heat, each peak meets the leader in both orders, for twice as many periods as
last time. If ``h > CLEAR_SIGNAL · e`` and ``y < e``, it also probes each axis and takes a Newton
step, as in Algorithm 4. It wins once both of its answers exceed ``CLEAR_SIGNAL`` standard errors.

**S4. The winner** becomes the leader. ``gp`` starts again in a region as wide as the winner's
probes. The tournament adds a cell around the winner, and returns to the round whose margin is as
wide as the winner's gain.

**Why regret is sublinear.** Let ``f`` be continuous, and let the leader trail the optimum by more
than ``ε``. The points within ``ε/2`` of the optimum have positive volume, and ``N`` grows with
``T``, so a round will sample one of them. Telling it from the leader takes about ``σ² ln N / ε²``
periods, and doing so for all ``N`` points loses ``o(√T)``. For large ``T`` the first round, which
ends after ``o(T)`` periods, can therefore afford this, and afterwards the leader is within ``ε``.
The rounds lose ``O(√T)`` in total. A gap of ``σ√(N/tⱼ)`` that round ``j`` cannot detect costs
``σ√(NT)`` until the next round, as on the minimax grid of Perchet, Rigollet, Chassang and Snowberg
(2016), *Batched Bandit Problems*. This is an argument rather than a proof: it assumes that the
local search maintains its leader's level, and that the race keeps the best peak.
"""
