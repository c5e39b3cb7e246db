"""Read a table as people really save it.

`sources` finds the bytes; `delimited`, `workbooks` or `r_files` splits them into raw columns,
with `layout` finding the table among titles and notes; `columns` gives each column its type.
"""

from actkit.datasets.reading.context import AmbiguousFileError
from actkit.datasets.reading.reader import read_table

__all__ = ["AmbiguousFileError", "read_table"]
