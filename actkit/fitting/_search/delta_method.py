"""From a point in working coordinates to named estimates, by the delta method."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from actkit.arguments import Floats
from actkit.distributions.parametrisation import IDENTITY, Link
from actkit.fitting._search.derivatives import chart
from actkit.fitting._search.optimiser import principal_axes
from actkit.fitting._search.optimum import Optimum
from actkit.fitting.likelihood import Likelihood

MANY_ESTIMATES = 200  # beyond this, they are mostly levels of factors and the Jacobian is sparse
FLAT = 1e7  # a variance this large, in a working coordinate, is no information at all


class Estimates(NamedTuple):
    """The estimated parameters and coefficients. One that ran to a limit has NaN covariances."""

    links: dict[str, Link]
    values: Floats
    covariance: Floats


def links_of(likelihood: Likelihood) -> dict[str, Link]:
    """The name of each thing estimated, with its link. A coefficient's is the identity."""
    model = likelihood.model
    named: dict[str, Link] = {}
    formulas = {formula.parameter: formula for formula in model.formulas}
    for name, link in likelihood.family.links.items():
        if name in formulas:
            named |= dict.fromkeys(formulas[name].names, IDENTITY)
        elif name not in model.fixed:
            named[name] = link
    return named


def values_at(likelihood: Likelihood, points: Floats) -> Floats:
    """The estimates that each point stands for, in the order of `links_of`."""
    return _values(likelihood, points, likelihood.baselines(points))


def jacobian_at(likelihood: Likelihood, point: Floats) -> Floats:
    """d estimates / d point."""
    eta, slopes, _ = chart(likelihood, point[None])
    return _jacobian(likelihood, eta, slopes)[0]


def estimates_at(optimum: Optimum) -> Estimates:
    """Name the estimates, and carry the covariance of the point over to them."""
    likelihood, k = optimum.likelihood, optimum.likelihood.k
    eta, slopes, _ = chart(likelihood, optimum.point[None])
    jacobian, reliance = _jacobian(likelihood, eta, slopes)
    if optimum.degenerate or is_flat(optimum):
        jacobian[:] = np.nan
    elif optimum.limits:
        jacobian[np.abs(reliance[:, ~optimum.free[:k]]).sum(axis=1) > 0.1] = np.nan
    values = _values(likelihood, optimum.point[None], eta)[0]
    if len(jacobian) > MANY_ESTIMATES:
        jacobian = sparse.csr_array(jacobian)
    covariance = jacobian @ (jacobian @ optimum.reported_covariance).T
    return Estimates(links_of(likelihood), values, covariance)


def _values(likelihood: Likelihood, points: Floats, baselines: list[Floats]) -> Floats:
    model, columns = likelihood.model, [np.empty((len(points), 0))]
    pairs = zip(likelihood.family.links.items(), baselines, strict=True)
    for j, ((name, link), eta) in enumerate(pairs):
        if j in likelihood.moved:
            number = likelihood.moved.index(j)
            formula = model.formulas[number]
            g = likelihood.coefficients(points, number) + formula.constant[:, None] * eta.T
            columns.append((formula.scaled.to_coefficients @ g).T)
        elif name not in model.fixed:
            columns.append(link.inverse(eta))
    return np.concatenate(columns, axis=1)


def _jacobian(likelihood: Likelihood, eta: list[Floats], slopes: Floats) -> tuple[Floats, Floats]:
    """d estimates / d point; and how far each estimate's eta moves with each of the family's
    coordinates, in units of a typical change."""
    owners: list[Any]
    model, k, owners = likelihood.model, likelihood.k, []
    shares: list[float] = []
    rates: list[float] = []
    blocks = {}
    for j, (name, link) in enumerate(likelihood.family.links.items()):
        if j in likelihood.moved:
            number = likelihood.moved.index(j)
            formula = model.formulas[number]
            change = formula.scaled.to_coefficients
            blocks[number] = len(owners), likelihood.sizes[j] * change[:, formula.columns]
            share = (change @ formula.constant).tolist()
            rates += share
        elif name not in model.fixed:
            share = [1.0]
            rates.append(link.slope(link.inverse(eta[j]).item()))
        else:
            continue
        owners += [j] * len(share)
        shares += [each / likelihood.sizes[j] for each in share]
    own = slopes.reshape(len(eta), k)[owners]
    jacobian = np.zeros((len(owners), likelihood.lower.size))
    jacobian[:, :k] = np.array(rates)[:, None] * own
    for number, (first, block) in blocks.items():
        jacobian[first : first + len(block), likelihood.blocks[number]] = block
    return jacobian, np.array(shares)[:, None] * own


def is_flat(optimum: Optimum) -> bool:
    """Whether the likelihood fails to bend down in some direction of the family's parameters."""
    k = optimum.likelihood.k
    own = optimum.hessian[:k, :k]
    if optimum.limits:
        own = own[np.ix_(optimum.free[:k], optimum.free[:k])]
    return bool(own.size and principal_axes(own[None])[0][0, -1] >= -1 / FLAT)
