"""Continuous distributions with an open end, which `low=` and `high=` close.

Truncation works on the logarithm of the nearer tail's probability, so it keeps its digits where
the probabilities themselves round to 1 or underflow.
"""

from __future__ import annotations

import math
import numbers
import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from evenfill._base import args as _args
from evenfill._base.types import Floats
from evenfill._factors.factor import LARGEST, Factor, ordered

_LARGEST_LOG = math.log(LARGEST)
_SUSPECT_LOG = 70
"""Above this, the mean of a logarithm is more likely a mean given by mistake: exp(70) is 2.5e30."""
_FAR = 4.75
"""One value in a million lies further above the mean, in deviations."""
_ROOT_2 = math.sqrt(2)
_CENTRAL = 0.67
"""Within this many deviations of the mean, erf has more digits than the tail probability."""


def truncation(low: object, high: object) -> tuple[float | None, float | None]:
    """Checked `low=` and `high=`, with None for an open end."""

    def end(name: str, value: object, infinity: float) -> float | None:
        if value is None or (isinstance(value, numbers.Real) and value == infinity):
            return None
        return _args.real(name, value)

    first, last = end("low", low, -math.inf), end("high", high, math.inf)
    if first is not None and last is not None:
        ordered(first, last)
    return first, last


def _log_mass(a: float, b: Floats) -> Floats:
    """log P(a < Z < b) for a standard normal Z."""
    from scipy.special import erf, log_ndtr

    near, far = (log_ndtr(-a), log_ndtr(-b)) if a > 0 else (log_ndtr(b), log_ndtr(a))
    tail = np.where(near == -math.inf, near, near + np.log(-np.expm1(far - near)))
    central = np.log((erf(b / _ROOT_2) - erf(a / _ROOT_2)) / 2)
    return np.where((a < _CENTRAL) & (b > -_CENTRAL), central, tail)


def _normal_cdf(z: Floats, a: float, b: float) -> Floats:
    from scipy.special import ndtr

    if a == -math.inf and b == math.inf:
        return ndtr(z)
    return np.exp(_log_mass(a, np.clip(z, a, b)) - _log_mass(a, np.array(b)))


def _normal_ppf(u: Floats, a: float, b: float) -> Floats:
    """Solves Phi(z) = (1 - u) Phi(a) + u Phi(b)."""
    from scipy.special import erf, erfinv, log_ndtr, ndtri, ndtri_exp

    if a == -math.inf and b == math.inf:
        return ndtri(u)
    rest, part = np.log1p(-u), np.log(u)
    below = np.logaddexp(rest + log_ndtr(a), part + log_ndtr(b))
    above = np.logaddexp(rest + log_ndtr(-a), part + log_ndtr(-b))
    z: Floats = np.where(below < above, 1, -1) * ndtri_exp(np.minimum(below, above))
    central = np.abs(z) < _CENTRAL
    v = u[central]
    z[central] = _ROOT_2 * erfinv((1 - v) * erf(a / _ROOT_2) + v * erf(b / _ROOT_2))
    return z


class _Truncated(Factor):
    low: float | None
    high: float | None

    @property
    def _floor(self) -> float:
        """Where the distribution starts without truncation."""
        return -math.inf

    @property
    def support(self) -> tuple[float, float]:
        low = self._floor if self.low is None else max(self.low, self._floor)
        return low, math.inf if self.high is None else self.high

    @property
    def coded_bounds(self) -> tuple[float, float]:
        low, high = self.support
        return self._within_reach(-math.inf if low == self._floor else low, high)

    def _restore(self, state: dict[str, Any]) -> None:
        # They were checked, and warned of, when it was made.
        self._set(**state)

    def _truncate(self) -> None:
        low, high = truncation(self.low, self.high)
        self._set(low=low, high=high)
        if high is not None and high <= self._floor:
            raise ValueError(f"high must be above {self._floor:g}, not {high!r}")
        if (low is None and high is None) or self.constant:
            return
        middle = self.from_unit(np.array([0.5]))
        with np.errstate(all="ignore"):
            lost = np.isnan(middle + self._cdf(middle)).any()
        if lost:
            raise ValueError(
                f"low={low} and high={high} leave too little of the distribution to compute with; "
                "widen them, or use Uniform"
            )


@dataclass(frozen=True)
class _Gaussian(_Truncated):
    """A factor that is normal on some scale."""

    mu: float
    sigma: float
    _: KW_ONLY
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        self._set(
            mu=_args.real("mu", self.mu), sigma=_args.real("sigma", self.sigma, positive=True)
        )
        self._truncate()


@dataclass(frozen=True)
class Normal(_Gaussian):
    """The normal distribution.

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation, before truncation.
    low, high : float, optional
        Truncate to this interval, which may lie far out in a tail.

    Examples
    --------
    >>> import evenfill as ef
    >>> ef.Normal(100, 15, low=0).ppf([0, 0.5, 0.975]).round(1)
    array([  0. , 100. , 129.4])
    """

    @property
    def _ends(self) -> list[float]:
        return [(end - self.mu) / self.sigma for end in self.support]

    def _ppf(self, u: Floats) -> Floats:
        return self.mu + self.sigma * _normal_ppf(u, *self._ends)

    def _cdf(self, x: Floats) -> Floats:
        return _normal_cdf((x - self.mu) / self.sigma, *self._ends)


@dataclass(frozen=True, init=False)
class LogNormal(_Gaussian):
    """A factor whose natural logarithm is normal.

    Parameters
    ----------
    mu, sigma : float
        The mean and the standard deviation of the logarithm, before truncation.
    mean, sd : float
        In their place, those of the factor itself, before truncation.
    low, high : float, optional
        Truncate to this interval, in the factor's own units.

    Examples
    --------
    >>> import evenfill as ef
    >>> float(ef.LogNormal(0, 0.5).ppf(0.5))
    1.0
    >>> round(float(ef.LogNormal(mean=5, sd=12).ppf(0.5)), 3)
    1.923
    """

    def __init__(
        self,
        mu: float | None = None,
        sigma: float | None = None,
        *,
        mean: float | None = None,
        sd: float | None = None,
        low: float | None = None,
        high: float | None = None,
    ) -> None:
        given = [value is not None for value in (mu, sigma, mean, sd)]
        if given == [False, False, True, True]:
            mean, sd = _args.real("mean", mean, positive=True), _args.real("sd", sd, positive=True)
            # Var = (exp(sigma²) - 1) mean², and mean = exp(mu + sigma² / 2).
            ratio = sd / mean
            variance = math.log1p(ratio**2) if ratio < 1 else 2 * math.log(math.hypot(1, ratio))
            mu, sigma = math.log(mean) - variance / 2, math.sqrt(variance)
            if not 0 < sigma < math.inf:
                raise ValueError(f"sd is {sd:g}, too far from mean, {mean:g}, to compute with")
        elif given != [True, True, False, False]:
            raise TypeError(
                "LogNormal takes mu and sigma of the logarithm, or mean= and sd= of the factor "
                "itself; give one pair"
            )
        self._set(mu=mu, sigma=sigma, low=low, high=high)
        self.__post_init__()
        if mean is None and not self.constant:
            self._doubt_the_logarithm()

    @property
    def _floor(self) -> float:
        return 0.0

    @property
    def logarithmic(self) -> bool:
        return True

    def _doubt_the_logarithm(self) -> None:
        top = self.mu + (0 if self.high is not None else _FAR * self.sigma)
        if top < _LARGEST_LOG and self.mu > -_LARGEST_LOG:
            if self.mu < _SUSPECT_LOG:
                return
            says = f"has a median of {math.exp(self.mu):.2g}"
        else:
            says = "has values that no float64 holds"
        message = (
            f"LogNormal({self.mu:g}, {self.sigma:g}) {says}: mu and sigma belong to the logarithm"
        )
        if self.mu > 0:
            message += f"; for the factor's own, use mean={self.mu:g} and sd={self.sigma:g}"
        if abs(self.mu) > _LARGEST_LOG:
            raise ValueError(message)
        warnings.warn(message, stacklevel=3)

    @property
    def _ends(self) -> list[float]:
        return [(math.log(x) - self.mu) / self.sigma if x else -math.inf for x in self.support]

    def _ppf(self, u: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * _normal_ppf(u, *self._ends))

    def _cdf(self, x: Floats) -> Floats:
        return _normal_cdf((np.log(x) - self.mu) / self.sigma, *self._ends)


@dataclass(frozen=True)
class Weibull(_Truncated):
    """The distribution with ``cdf(x) = 1 - exp(-(x / scale) ** shape)``.

    Parameters
    ----------
    shape, scale : float
        Both above 0. A shape of 1 is the exponential distribution.
    low, high : float, optional
        Truncate to this interval, which may lie far out in a tail.

    Examples
    --------
    >>> import evenfill as ef
    >>> round(float(ef.Weibull(2, 10).cdf(10)), 4)
    0.6321
    """

    shape: float
    scale: float
    _: KW_ONLY
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        self._set(
            shape=_args.real("shape", self.shape, positive=True),
            scale=_args.real("scale", self.scale, positive=True),
        )
        self._truncate()
        # One value in a million has a hazard above 14.
        if self.high is None and math.log(self.scale) + math.log(14) / self.shape > _LARGEST_LOG:
            warnings.warn(
                f"Weibull({self.shape:g}, {self.scale:g}) has values that no float64 holds; "
                "the shape comes first, then the scale",
                stacklevel=3,
            )

    @property
    def _floor(self) -> float:
        return 0.0

    def _hazard(self, x: Floats) -> Floats:
        """Minus the logarithm of the probability above `x`."""
        return (x / self.scale) ** self.shape

    def _ppf(self, u: Floats) -> Floats:
        a, b = self._hazard(np.array(self.support))
        x: Floats = self.scale * (a - np.log1p(u * np.expm1(a - b))) ** (1 / self.shape)
        return x

    def _cdf(self, x: Floats) -> Floats:
        a, b = self._hazard(np.array(self.support))
        u: Floats = np.expm1(a - self._hazard(x)) / np.expm1(a - b)
        return u
