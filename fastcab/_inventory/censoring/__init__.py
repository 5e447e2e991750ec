"""The oracle of Section 5.1, which compares two prices from sales that stock-outs have censored.

Expected profit is ``(p + b) E[sales] − h E[leftover] − b λ(p)``, in which only the mean demand
``λ`` is hidden. The noise is assumed to be additive and the same at every price. The difference in
``λ`` is then the shift between two distributions of sales, read off where neither is censored.
Meanwhile the order-up-to level is steered toward the optimal stock-out rate ``h/(p + b + h)``,
starting from the earlier price that is most informative about this one.

Whole-number sales have a variance that grows with their mean. For them, the demand hidden by
stock-outs is filled in from a fitted Poisson, negative binomial or binomial tail, and the level is
a quantile of that fit. Both estimators warn if the records contradict them.

With a fixed cost per order, the optimal policy is (s, S): order up to S whenever stock falls below
s. The clairvoyant policy and its profit come from renewal theory on a grid of 2,048 levels, with
negative demand counted as zero. The oracle estimates demand by the Kaplan–Meier method, and applies
the same theory to that estimate, both to set s and S and to answer. Demand above S is never
observed, so it is given an exponential tail. This leaves a small bias, most of which is common to
both prices. This variant is not in the paper, and there is no proof that it meets Definition 1.
"""
