"""Users' text, made fit for a document."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Control characters become spaces: the XML inside Word and Excel files cannot hold them."""
    return _UNPRINTABLE.sub(" ", text)
