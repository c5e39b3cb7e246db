"""The course's data sets, the tables its sources publish, and a reader for your own files."""

from actkit.datasets import florida, india
from actkit.datasets.download import DataUnavailableError, cache_folder
from actkit.datasets.loading import catalogue, fetch, is_available, load, published
from actkit.datasets.reading import AmbiguousFileError, read_table
from actkit.datasets.writing import write_csv

__all__ = [
    "AmbiguousFileError",
    "DataUnavailableError",
    "cache_folder",
    "catalogue",
    "fetch",
    "florida",
    "india",
    "is_available",
    "load",
    "published",
    "read_table",
    "write_csv",
]
