"""What the model expects of the coming periods."""

import copy
from functools import cached_property
from typing import Self

import numpy as np

from fastcab.kernels._types import Floats

from . import layout, tuning
from .backend import kernels
from .design import splines
from .model import DemandModel
from .periods import Periods
from .prior import cross_stds

_PIECE = 2**17  # rows of the design matrix that are held at a time
_CURVE = slice(layout.CURVE, layout.INPUTS)


class Forecast:
    """The beliefs pooled over the regimes, as they stand now. ``log_prices`` are ``[product]``."""

    def __init__(self, model: DemandModel) -> None:
        self.model = model
        self.design = model.design
        self.mean, self.covariance = kernels().consensus(model.beliefs)
        self.season = self.design.season_at(model.now, 1)[0]
        seen = model.beliefs.noise[:, layout.SEEN :]
        # The mean over all kinds of period, as a multiple of an ordinary one's.
        self.log_factor = np.log(seen @ model.dynamics.kinds[:, layout.FACTOR] / seen.sum(axis=1))

    def drawn(self, mean: Floats) -> Self:
        """This forecast about another mean, such as a draw from it."""
        other = copy.copy(self)
        other.mean = mean
        return other

    def baseline(self, log_prices: Floats, periods: int | None = None) -> Floats:
        """Each product's log mean over the coming periods or cycle, without its own price curve.

        The season is today's, and the regressors have their usual values.
        """
        design = self.design
        mean = self.mean
        periods = periods or len(design.fourier)
        kept = self.model.dynamics.persistence
        lasting = kept * (1 - kept**periods) / ((1 - kept) * periods)
        found = mean[:, layout.LEVEL] + lasting * mean[:, layout.DEVIATION] + self.log_factor
        if design.fourier.size:
            found += design.average_cycle(mean, self.model.now, periods)[0]
        if self.season.size:
            found += np.vecdot(self.season, mean[:, design.season])
        if design.coupled:
            found += mean[:, design.others] @ (log_prices - design.axis[:, layout.ANCHOR])
        return found

    def curve(self, log_prices: Floats) -> Floats:
        """Each product's price curve, at ``log_prices[..., product]``."""
        return np.vecdot(splines(self.design.axis, log_prices), self.mean[:, _CURVE])

    def usual(self, log_prices: Floats) -> Floats:
        """The log mean of an ordinary period, averaged over the coming cycle."""
        return self.baseline(log_prices) + self.curve(log_prices) - self.log_factor

    def elasticity(self, log_prices: Floats) -> tuple[Floats, Floats]:
        """Minus the curve's slope, and its standard deviation."""
        axis = self.design.axis
        low, width, _ = axis.T
        place = ((log_prices - low) / width).clip(0, layout.SEGMENTS)
        nearness = np.maximum(1 - np.abs(place[:, None] - np.arange(layout.SEGMENTS + 1)), 0)
        terms = np.diff(nearness, prepend=0, append=0) / width[:, None]
        variance = np.vecdot(terms, np.vecdot(self.covariance[:, _CURVE, _CURVE], terms[:, None]))
        return np.vecdot(terms, self.mean[:, _CURVE]), np.sqrt(np.maximum(variance, 0))

    def outlook(self, coming: Periods) -> tuple[Floats, Floats]:
        """The mean and variance of an ordinary period's log mean, ``[product, period]``, from now on."""
        dynamics = self.model.dynamics
        lasting = dynamics.persistence ** np.arange(coming.length)
        weight = self.model.beliefs.weight
        drift = weight[:, :-1] @ dynamics.drift[:-1, : layout.CURVE]
        variance = drift @ np.array([np.ones(coming.length), lasting**2]).cumsum(axis=1)
        variance += (
            weight[:, -1:] * dynamics.drift[-1, layout.LEVEL]
        )  # a break is not expected to go on
        centre = np.empty_like(variance)
        step = max(_PIECE // len(centre), 1)
        for start in range(0, coming.length, step):
            part = slice(start, start + step)
            terms = self.design.matrix(coming.rows(start, part.stop)).transpose(1, 0, 2)
            terms[..., layout.DEVIATION] = dynamics.persistence * lasting[part]
            centre[:, part] = np.vecdot(terms, self.mean[:, None])
            variance[:, part] += np.maximum(np.vecdot(terms @ self.covariance, terms), 0)
        return centre, variance

    def expected(self, centre: Floats, variance: Floats) -> Floats:
        """The mean demand that goes with an `outlook`."""
        return np.exp((centre + variance / 2).clip(*layout.LOG_MEANS) + self.log_factor[:, None])

    def quantiles(self, centre: Floats, variance: Floats, chances: Floats) -> Floats:
        """``[product, period, chance]``: those of the demand that goes with an `outlook`."""
        model = self.model
        noise = model.beliefs.noise
        return kernels().quantiles(centre, variance, noise, model.dynamics.kinds, chances)

    def cannibalisation(
        self, log_prices: Floats, demand: Floats, margins: Floats
    ) -> tuple[Floats, Floats]:
        """What each unit that a product sells takes from the others' ``margins``, and its std.

        It holds near these prices, at which the products have this ``demand`` (Eq. P1).
        """
        moved = (
            demand * np.maximum(self.elasticity(log_prices)[0], tuning.LEAST_ELASTICITY) + 1e-300
        )
        others = self.design.others
        variances = np.einsum("jkk->jk", self.covariance)[:, others].clip(0)
        # Products grow and shrink. Where today's revenues give a narrower prior, it replaces the first.
        narrower = cross_stds(demand * np.exp(log_prices)) ** 2 + 1e-300
        added = np.maximum(1 / narrower - 1 / (self.model.cross_variances + 1e-300), 0)
        shrinkage = 1 / (1 + added * variances)
        earned = margins * demand
        taken = earned @ (shrinkage * self.mean[:, others]) / moved
        std = np.sqrt(earned**2 @ (shrinkage * variances)) / moved
        # A customer who turns to another product brings at most its margin.
        most = np.abs(margins).max()
        return taken.clip(-most, most), np.minimum(std, most)

    @cached_property
    def noise_terms(self) -> Floats:
        """``[product, unit or dispersion]``: a period's variance is unit × mean + dispersion × mean²."""
        noise = self.model.beliefs.noise
        return noise[:, [layout.UNIT, layout.DISPERSION]].copy()
