"""Each district's stock of treatments, and the period at whose end it was counted, among a project's choices."""

from typing import Any

Choices = dict[str, Any]


def amount_key(district: str) -> str:
    return f"stock-{district}"


def _period_key(district: str) -> str:
    return f"counted-{district}"


def amount(choices: Choices, district: str) -> int:
    return int(choices.get(amount_key(district), 0))


def enter(choices: Choices, district: str, treatments: int, period: str) -> None:
    choices.update({amount_key(district): treatments, _period_key(district): period})


def is_outdated(choices: Choices, district: str, period: str) -> bool:
    """Whether it was counted at the end of another period. A stock saved without one is dated from now."""
    return bool(amount(choices, district)) and choices.setdefault(_period_key(district), period) != period


def rename(choices: Choices, old: str, new: str) -> None:
    for key in (amount_key, _period_key):
        if key(old) in choices:
            choices[key(new)] = choices.pop(key(old))
