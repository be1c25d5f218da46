"""Marks the text that users read, in the form that gettext extracts."""


def _(message: str) -> str:
    """Text for the user. Fill its named fields afterwards, with `str.format`."""
    return message


def listed(items: list[str], most: int = 6) -> str:
    """A short list for a sentence: `a, b, c and 4 more`."""
    if len(items) <= most:
        return ", ".join(items)
    return _("{items} and {count} more").format(items=", ".join(items[:most]), count=len(items) - most)
