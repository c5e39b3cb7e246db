"""Lesson 07's simulated policies, with the model that was fitted to them."""

from tests.course.your_data import lesson_07

ANSWERS = {"premium": 1, "var": 1, "tvar - premium": 1}
awkward = lesson_07.awkward


def book(rng, scale):
    settings = lesson_07.book(rng, scale)
    return {name: settings[name] for name in ("path", "model_path", "column")}
