"""Plain text in columns."""

from collections.abc import Sequence


def columns(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """A line of headings and a line for each row. A heading that starts with ">" is aligned right."""
    table = [[heading.lstrip(">") for heading in headings], *rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    forms = [f"{'>' if h.startswith('>') else '<'}{width}" for h, width in zip(headings, widths, strict=True)]
    return ["  ".join(map(format, row, forms)).rstrip() for row in table]
