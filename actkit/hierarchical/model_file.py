"""The file of a hierarchical model without its rows: format versions 1 and 2."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from actkit import storage
from actkit.doubts import Doubt
from actkit.fitting.formulas import Design
from actkit.hierarchical.layers import ClaimTypes, Copula, Counts, FamilySeverity, Severity
from actkit.hierarchical.parts import Estimation, own_notes

FORMAT = "actkit.hierarchical"
VERSION = 2  # It added covariances, the codes of doubts, and families other than the GB2.


def dumps(model: Any) -> str:
    """Return a model as strict JSON."""
    body = _encode(model) | {"notes": _encode(own_notes(model.notes))}
    # As pairs, claim types keep their order and their type.
    body["severities"] = [[_encode(name), _encode(s)] for name, s in model.severities.items()]
    document = {"format": FORMAT, "version": VERSION, "model": body}
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def loads(text: str | bytes, build: Any = None) -> Any:
    """Check the format and version of JSON text, and pass its parts to the class `build`."""
    from actkit.hierarchical.model import HierarchicalModel

    build, document = build or HierarchicalModel, storage.parse(text, object_hook=_decode)
    name = document.get("format") if isinstance(document, dict) else None
    if name == storage.FORMAT:
        if isinstance(saved := storage.loads(text), build):
            return saved
        raise ValueError("This is not a saved model, but another kind of fit. Use ak.load.")
    if name != FORMAT:
        raise ValueError("This JSON is not a saved model. Write one with model.save(path).")
    storage.check_version(document, VERSION)
    try:
        body = document["model"]
        parts = {
            "counts": _part(Counts, body["counts"], optional=True),
            "types": _part(ClaimTypes, body["types"]),
            "severities": {name: _severity(saved) for name, saved in body["severities"]},
            "copula": _part(Copula, body["copula"]),
            "estimation": _part(Estimation, body["estimation"], optional=True),
        }
        return build(**body | parts)
    except KeyError as error:
        raise ValueError(f"The saved model is damaged: {error} is missing.") from None
    except (TypeError, AttributeError, ValueError, OverflowError) as error:
        raise ValueError(f"The saved model cannot be loaded. {error}") from None


def _severity(saved: Any) -> Any:
    return _part(
        FamilySeverity if isinstance(saved, dict) and "family" in saved else Severity, saved
    )


def _part(kind: Any, saved: Any, *, optional: bool = False) -> Any:
    if saved is None and optional:
        return None
    if not isinstance(saved, dict):
        raise ValueError(f"Its {kind.__name__} is not a JSON object.")
    inner = {}
    if "design" in saved:
        inner["design"] = _part(Design, saved["design"])
    if "estimation" in saved:
        inner["estimation"] = _part(Estimation, saved["estimation"], optional=True)
    if saved.get("covariance") is not None:
        inner["covariance"] = _symmetric(saved["covariance"])
    if unknown := saved.keys() - set(_saved_fields(kind)):
        raise ValueError(f"Its {kind.__name__} has entries that none has: {sorted(unknown)}.")
    return kind(**saved | inner)


def _saved_fields(kind: Any) -> list[str]:
    return [field.name for field in fields(kind) if not field.metadata.get("rows")]


def _symmetric(rows: list[list[float]]) -> Any:
    if [len(row) for row in rows] != list(range(1, len(rows) + 1)):
        raise ValueError("A covariance must be the rows of a lower triangle.")
    matrix = np.zeros((len(rows), len(rows)))
    for i, row in enumerate(rows):
        matrix[i, : i + 1] = matrix[: i + 1, i] = row
    return matrix


def _encode(value: Any) -> Any:
    if isinstance(value, type):
        return value.__name__
    if isinstance(value, Doubt):
        return {"code": value.code, "doubt": str(value)}
    if is_dataclass(value):
        saved = {name: getattr(value, name) for name in _saved_fields(value)}
        if saved.get("errors") == "":
            del saved["errors"]  # Release 0.2.0 reads only files that lack this entry.
        triangle = {}
        if (matrix := saved.get("covariance")) is not None:
            triangle["covariance"] = [row[: i + 1].tolist() for i, row in enumerate(matrix)]
        return _encode(saved | dict.fromkeys(triangle)) | triangle
    if isinstance(value, np.ndarray | np.generic):
        return _encode(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}  # strict JSON has no inf or nan
    return value


def _decode(saved: dict[str, Any]) -> Any:
    if list(saved) == ["code", "doubt"] and all(isinstance(v, str) for v in saved.values()):
        return Doubt(saved["code"], saved["doubt"])
    special = list(saved) == ["float"] and saved["float"] in ("inf", "-inf", "nan")
    return float(saved["float"]) if special else saved
