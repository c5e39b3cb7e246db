"""R's .rda and .rds files."""

import warnings
from typing import Any


def r_objects(content: bytes, kind: str) -> dict[str, Any]:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return rdata.conversion.convert(rdata.parser.parse_data(content, extension=f".{kind}"))
