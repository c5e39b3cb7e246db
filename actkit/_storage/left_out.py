"""What a loaded fit has in place of the rows that were not saved."""

from typing import Any, NoReturn

ROWS = {"rows": True}  # the metadata of a field that holds the user's rows
_NEEDED = (
    "This needs the rows that were fitted, and the fit was saved without them. Save the original "
    "fit with fit.save(path, rows=True), or fit again. Without the rows, a fit still gives its "
    "summary and distribution, predicts for a table that you pass, and works in ak.propagate."
)


class LeftOut:
    """Knows its `size` and the facts that it was given. Any other use raises `ValueError`."""

    def __init__(self, size: int = 0, **facts: Any) -> None:
        vars(self).update(facts, size=size)

    def __len__(self) -> int:
        return int(vars(self)["size"])

    def __repr__(self) -> str:
        return "<not saved: use fit.save(path, rows=True) to keep the rows>"

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # Python, NumPy and Jupyter look for optional methods.
            raise AttributeError(name)
        raise ValueError(_NEEDED)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ValueError(_NEEDED)

    __array__ = __iter__ = __getitem__ = __matmul__ = __neg__ = __invert__ = _refuse
    __add__ = __sub__ = __mul__ = __truediv__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = _refuse


def kept(rows: Any) -> bool:
    """Whether these rows are really there."""
    return rows is not None and not isinstance(rows, LeftOut)


def require_rows(rows: Any) -> None:
    """Refuse to go on without the rows, and say how to keep them."""
    if not kept(rows):
        raise ValueError(_NEEDED)
