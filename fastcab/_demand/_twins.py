"""The filter in NumPy and SciPy, for all products at once (Eqs. D2 to D5)."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy import special

from fastcab.kernels._types import Bools, Floats

from . import layout
from .layout import Beliefs, Dynamics


class _Cases(NamedTuple):
    """``[product, regime, kind]``: what each makes of an observation."""

    evidence: Floats
    shift: Floats
    variance: Floats
    score: Floats
    fisher: Floats


def observe(
    beliefs: Beliefs,
    dynamics: Dynamics,
    periods: int,
    design: Floats,
    offsets: Floats,
    log_prices: Floats,
    sales: Floats,
    stock: Floats,
) -> None:
    for terms, log_price, sold, there in zip(design, log_prices, sales, stock, strict=True):
        seen = ~(np.isnan(sold) | (there <= 0))
        beliefs.noise[seen, layout.BEGUN] = 1.0
        with _part(beliefs, begun := beliefs.noise[:, layout.BEGUN] > 0) as part:
            _interact(part, dynamics.switching)
            _predict(part, dynamics, log_price[begun], periods)
        constant = offsets[seen] + np.log(periods)
        with _part(beliefs, seen) as part:
            _update(part, dynamics, terms[seen], constant, sold[seen], there[seen], periods)


@contextmanager
def _part(beliefs: Beliefs, products: Bools) -> Iterator[Beliefs]:
    """The beliefs about some products, which are written back."""
    part = Beliefs(*(array[products] for array in beliefs))
    yield part
    for array, updated in zip(beliefs, part, strict=True):
        array[products] = updated


def _outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]


def _interact(beliefs: Beliefs, switching: float) -> None:
    mean, covariance, weight = beliefs[:3]
    centre = np.einsum("jr,jri->ji", weight, mean)
    gaps = mean - centre[:, None]
    pooled = np.einsum("jr,jrik->jik", weight, covariance + _outer(gaps))
    arriving = switching / weight.shape[1]
    weight[:] = (1 - switching) * weight + arriving
    share = (arriving / weight)[..., None, None]
    covariance[:] = (1 - share) * (covariance + share * _outer(gaps)) + share * pooled[:, None]
    mean -= share[..., 0] * gaps


def _predict(beliefs: Beliefs, dynamics: Dynamics, log_prices: Floats, periods: int) -> None:
    mean, covariance, _, _, axis = beliefs
    kept = np.ones(mean.shape[2])
    kept[layout.DEVIATION] = dynamics.persistence**periods
    span = np.full(len(kept), float(periods))
    span[layout.DEVIATION] = (1 - kept[layout.DEVIATION] ** 2) / (1 - dynamics.persistence**2)
    added = np.minimum(span * dynamics.drift, layout.MOST_DRIFT)
    mean *= kept
    covariance[:] = covariance * _outer(kept) + added[:, None] * np.eye(len(kept))
    knots = axis[:, [layout.LOW]] + axis[:, [layout.WIDTH]] * (np.arange(layout.SPLINES) - 0.5)
    own = covariance[..., layout.CURVE : layout.INPUTS, layout.CURVE : layout.INPUTS]
    width = axis[:, [layout.WIDTH]]
    segment = ((log_prices[:, None] - axis[:, [layout.LOW]]) // width).clip(0, layout.SEGMENTS - 1)
    offsets = np.arange(layout.SPLINES) - segment
    slope = (1.0 * (offsets == 2) - (offsets == 0)) / (2 * width)  # in the middle of that segment
    slope_variance = np.einsum("ji,jrik,jk->jr", slope, own, slope)
    tilt = np.minimum(periods * dynamics.tilt, layout.MOST_TILT - slope_variance).clip(0)
    own += tilt[..., None, None] * _outer(knots - axis[:, [layout.ANCHOR]])[:, None]


def _update(
    beliefs: Beliefs,
    dynamics: Dynamics,
    terms: Floats,
    constant: Floats,
    sold: Floats,
    stock: Floats,
    periods: int,
) -> None:
    mean, covariance, weight, noise, _ = beliefs
    unit = noise[:, layout.UNIT]
    unit[:] = np.where((sold % 1 > 0) & (unit == 1), layout.FINE_UNIT * np.minimum(sold, 1), unit)
    gain = np.vecdot(covariance, terms[:, None, None])
    prior = np.vecdot(gain, terms[:, None])
    centre = (constant - np.log(unit))[:, None] + np.vecdot(mean, terms[:, None])
    own = np.maximum(dynamics.kinds[:, layout.OWN_DISPERSION], noise[:, [layout.DISPERSION]])
    censored = (sold > 0) & (sold > stock - unit)
    factors = dynamics.kinds[:, layout.FACTOR]
    cases = _weigh(
        sold / unit, censored, centre[..., None], prior[..., None], factors, own[:, None] / periods
    )

    relative = cases.evidence - cases.evidence.max(axis=(1, 2), keepdims=True)
    evidence = relative.clip(layout.LEAST_LOG_EVIDENCE) + np.log(noise[:, None, layout.SEEN :])
    kinds = special.softmax(evidence, axis=2)
    weight[:] = special.softmax(np.log(weight) + special.logsumexp(evidence, axis=2), axis=1)
    shift = np.vecdot(kinds, cases.shift)
    variance = np.vecdot(kinds, cases.variance + (cases.shift - shift[..., None]) ** 2)
    mean += gain * (shift / prior)[..., None]
    covariance += _outer(gain) * (np.minimum(variance - prior, 0) / prior**2)[..., None, None]

    chances = weight[..., None] * kinds
    counts = noise[:, layout.SEEN :]
    counts += (dynamics.kinds[:, layout.PRIOR_COUNT] - counts) / dynamics.memory + chances.sum(
        axis=1
    )
    ordinary = chances[..., 0].sum(axis=1)
    score = np.vecdot(chances[..., 0], cases.score[..., 0]) / periods
    fisher = np.vecdot(chances[..., 0], cases.fisher[..., 0]) / periods**2
    information = noise[:, layout.INFORMATION] * (1 - ordinary / dynamics.memory) + fisher
    before = noise[:, layout.DISPERSION].copy()
    after = np.maximum(
        before + score / information, np.maximum(before / 2, layout.LEAST_DISPERSION)
    )
    rise = (after - before) * np.sqrt(fisher / (ordinary + 1e-300))
    noise[:, layout.DISPERSION] = after
    noise[:, layout.INFORMATION] = information / np.maximum(1 + rise, 0.5) ** 2


def _weigh(
    count: Floats, censored: Bools, centre: Floats, variance: Floats, factors: Floats, own: Floats
) -> _Cases:
    count = count[:, None, None]
    censored = censored[:, None, None]
    prior_dispersion = np.sqrt(1 + 2 * variance) - 1
    mean = factors * np.exp((centre + prior_dispersion / 2).clip(*layout.LOG_MEANS))
    dispersion = own + prior_dispersion + own * prior_dispersion
    scale = 1 + dispersion * mean
    shape = 1 / dispersion
    ways = special.gammaln(count + shape) - special.gammaln(shape) - special.gammaln(count + 1)
    log_chance = ways + count * np.log(dispersion * mean) - (count + shape) * np.log(scale)
    tail = special.betainc(np.maximum(count, 1e-300), shape, dispersion * mean / scale).clip(1e-300)
    fisher = mean / scale
    exact = (count - mean) / scale
    hazard = np.maximum(count * np.exp(log_chance) / tail, exact)
    score = np.where(censored, hazard, exact)
    curvature = np.where(
        censored, hazard * (hazard - exact), fisher * (1 + dispersion * count) / scale
    )
    seen = np.where(censored, (curvature / fisher).clip(0, 1) * (1 + own * mean) / scale, 1.0)
    ratio = np.maximum(1 + prior_dispersion * score, 1e-12)
    after = variance - seen * variance**2 / (variance + own + 1 / (mean * ratio))
    shift = np.log(ratio) + (prior_dispersion - (np.sqrt(1 + 2 * after) - 1)) / 2
    evidence = np.where(censored, np.log(tail), log_chance)
    return _Cases(evidence, shift, after, score**2 - curvature, seen * fisher**2)
