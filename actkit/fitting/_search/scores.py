"""Each row's score: the gradient of its own term of the log-likelihood, in working coordinates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from actkit.arguments import Floats
from actkit.fitting._search.derivatives import chart
from actkit.fitting._search.differences import STEP
from actkit.fitting._search.terms import Term, gather
from actkit.fitting.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class Scores:
    """The matrix S, with a row for each row of data. It is not written out.

    Its first columns are `own`. Each formula then adds the columns diag(`moved`) Z.
    """

    likelihood: Likelihood
    own: Floats  # coordinates by rows
    moved: Floats  # formulas by rows
    weights: Floats

    def outer(self) -> Floats:
        """S' diag(weights) S."""
        formulas, matrices = self.likelihood.model.formulas, self.likelihood.matrices
        weighted = self.own * self.weights
        blocks = [[weighted @ self.own.T]]
        for i, (formula, z, d) in enumerate(zip(formulas, matrices, self.moved, strict=True)):
            blocks.append([z.transposed_times((weighted * d).T)[formula.columns]])
            for j in range(i + 1):
                cross = z.cross(self.weights * d * self.moved[j], matrices[j])
                blocks[-1].append(cross[np.ix_(formula.columns, formulas[j].columns)])
        for i, row in enumerate(blocks):
            row += [later[i].T for later in blocks[i + 1 :]]
        return np.block(blocks)

    def matrix(self, rows: Any = None) -> Any:
        """S, or some of its rows, in compressed form."""
        some = slice(None) if rows is None else rows
        parts = [sparse.csr_array(self.own[:, some].T)]
        each = zip(
            self.likelihood.model.formulas, self.likelihood.matrices, self.moved, strict=True
        )
        for formula, z, d in each:
            parts.append(sparse.diags_array(d[some]) @ z[some].sparse[:, formula.columns])
        return sparse.hstack(parts, format="csr")


def scores_at(likelihood: Likelihood, point: Floats) -> Scores:
    """Return the scores. In a plain fit with no clusters, equal counts may share a row."""
    data, terms, weights = likelihood.data, likelihood.terms, likelihood.data.frequencies
    if likelihood.by_row:
        rows = [term.rows for term in terms]
    elif data.complete and data.clusters is None:
        rows, [term] = [slice(None)], terms
        weights = np.ones(term.size) if term.weights is None else np.ravel(term.weights)
    else:
        terms = gather(likelihood.family, data, merge=False)[0]
        rows = [term.rows for term in terms]
    total = np.zeros((likelihood.k + len(likelihood.moved), weights.size))
    with np.errstate(all="ignore"):
        for term, where in zip(terms, rows, strict=True):
            slopes = _exactly if term.differentiable else _by_differences
            total[:, where] += slopes(likelihood, term, point[None])
    total /= np.where(weights > 0, weights, 1.0)  # the terms came weighted
    return Scores(likelihood, total[: likelihood.k], total[likelihood.k :], weights)


def _exactly(likelihood: Likelihood, term: Term, points: Floats) -> Floats:
    baselines, slopes, _ = chart(likelihood, points)
    eta = likelihood.moved_by(baselines, points, *likelihood.covariates(term))
    in_eta = np.empty((len(eta), term.size))
    for columns, parts in term.row_derivatives(eta, None):
        for j in range(len(eta)):
            in_eta[j : j + 1, columns] = parts[1 + j]
    own = np.dot(slopes.reshape(len(eta), likelihood.k).T, in_eta)
    return np.vstack([own, *(likelihood.sizes[j] * in_eta[j] for j in likelihood.moved)])


def _by_differences(likelihood: Likelihood, term: Term, points: Floats) -> Floats:
    k, (matrices, exposure), step = likelihood.k, likelihood.covariates(term), STEP / 10

    def heights(nudge: Floats) -> Floats:
        eta = likelihood.baselines(points[:, :k] + nudge[:k])
        for j, change in zip(likelihood.moved, nudge[k:], strict=True):
            eta[j] = eta[j] + likelihood.sizes[j] * change
        return term.by_row(likelihood.moved_by(eta, points, matrices, exposure))[0]

    nudges = step * np.eye(k + len(likelihood.moved))
    differences = [heights(nudge) - heights(-nudge) for nudge in nudges]
    return np.reshape(differences, (len(nudges), term.size)) / (2 * step)
