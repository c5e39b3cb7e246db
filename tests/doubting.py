"""Expect doubts by their codes, since their wording may change."""

import warnings
from contextlib import contextmanager

from actkit.doubts import DoubtWarning, known_codes


@contextmanager
def doubted(*codes, among_others=False):
    """The block must warn of each of these doubts, and of no other unless `among_others`.

    Afterwards the yielded list holds the doubts, for a test that follows their advice.
    """
    __tracebackhide__ = True
    doubts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtWarning)
        yield doubts
    for each in caught:
        if issubclass(each.category, DoubtWarning):
            doubts.append(each.message.args[0])
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    raised = {doubt.code for doubt in doubts}
    expected = raised >= set(codes) if among_others else raised == set(codes)
    assert expected, f"Expected {sorted(codes)}, but got {[(d.code, str(d)) for d in doubts]}"
    assert raised <= set(known_codes()), f"Add {raised} to actkit/doubt_codes.txt."
