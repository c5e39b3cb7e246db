"""The formula sheet."""


def formula_sheet() -> str:
    return ""
