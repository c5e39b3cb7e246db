"""What a learner has missed so far, and which problem comes next."""

from collections.abc import Sequence

import numpy as np

from actkit.ui.exercise import Exercise

# How likely a template is to come next, against one that has not been posed yet.
_NEW, _MISSED, _AFTER_A_SUCCESS = 1.0, 8.0, 0.25


class Record:
    """The templates of one drill, and the learner's results on them."""

    def __init__(self, templates: Sequence[Exercise], rng: np.random.Generator) -> None:
        self._templates, self._rng = templates, rng
        self._weights = {template.label: _NEW for template in templates}
        self._last = ""
        self.solved = self.tried = 0

    @property
    def to_revisit(self) -> list[str]:
        """The labels that were missed, and have not been solved twice without help since."""
        return [label for label, weight in self._weights.items() if weight > _NEW]

    def next(self) -> tuple[Exercise, int]:
        """A template other than the last one, and the seed of a fresh version of it."""
        others = [t for t in self._templates if t.label != self._last] or self._templates
        weights = np.array([self._weights[template.label] for template in others])
        # In a drill on many lessons, the many new templates must not crowd out a missed one.
        weights[weights > _NEW] *= max(1, len(others) / 12)
        if not self.tried:
            weights /= np.array([template.difficulty for template in others]) ** 4  # start gently
        template = others[self._rng.choice(len(others), p=weights / weights.sum())]
        self._last = template.label
        return template, int(self._rng.integers(1000, 10**6))

    def enter(self, label: str, *, solved: bool) -> None:
        """Note whether a problem was solved at the first attempt, without help."""
        self.tried += 1
        self.solved += solved
        self._weights[label] = self._weights[label] * _AFTER_A_SUCCESS if solved else _MISSED
