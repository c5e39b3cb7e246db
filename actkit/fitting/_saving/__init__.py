"""The result of `ak.fit` as plain data, with or without its rows."""
