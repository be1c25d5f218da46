"""The value of every widget: the place, the model, the language. They are saved, but are not steps to undo."""

from typing import Any, Literal

import msgspec

Choices = dict[str, Any]

_KNOWN: dict[str, Any] = {
    "language": Literal["en", "fr", "pt"],
    "place": str,
    "indicator": str,
    "family": str,
    "compared": list[str],
    "impact-treated": list[str],
    "impact-excluded": list[str],
    "rule-left-out": list[int],
}


def checked(choices: Choices) -> Choices:
    """Raises msgspec.ValidationError for a value that no page could have stored."""
    for key, value in choices.items():
        is_model_setting = "." in key
        msgspec.convert(value, _KNOWN.get(key, str if is_model_setting else str | int | float | bool | None))
    return dict(choices)
