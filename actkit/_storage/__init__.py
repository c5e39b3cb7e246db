"""The machinery beneath `storage`: values as JSON, classes by name, and rows left out."""
