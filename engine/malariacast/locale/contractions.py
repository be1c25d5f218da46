"""The word before a period. A translation is written to suit most months, and a week or a vowel needs another."""

import re
from collections.abc import Mapping

_CHANGES = {
    "fr": {
        r"la semaine \d": {
            "de début ": "du début de ",
            "de fin ": "de la fin de ",
            "à fin ": "à la fin de ",
            "en ": "pendant ",
        },
        r"(avril|août|octobre)\b": {"de ": "d'", "que ": "qu'"},
    },
    "pt": {
        r"semana \d": {
            "Em ": "Na ",
            "em ": "na ",
            "de ": "da ",
            "a ": "à ",
            "até ": "até à ",
            **{f"{word} ": f"{word} a " for word in ("Para", "para", "desde", "altera", "Excluir", "têm", "foi")},
        },
    },
}
"""By language, and then by how a field's text starts: the words before that field, and what takes their place."""


def contracted(template: str, fields: Mapping[str, object], language: str) -> str:
    """In Portuguese, `em {period}` becomes `na {period}` if the period is a week."""
    for start, changes in _CHANGES.get(language, {}).items():
        for name, value in fields.items():
            if isinstance(value, str) and re.match(start, value):
                template = _changed_before(name, template, changes)
    return template


def _changed_before(name: str, template: str, changes: Mapping[str, str]) -> str:
    words = "|".join(changes)
    field = re.escape("{" + name + "}")
    return re.sub(rf"\b({words})(?={field})", lambda found: changes[found[0]], template)
