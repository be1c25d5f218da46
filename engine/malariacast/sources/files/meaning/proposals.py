"""What a dataset's headings and names suggest: the roles of its columns, and the kinds of its levels."""

from malariacast.sources.files.meaning.indicator_roles import proposed_roles
from malariacast.sources.files.meaning.level_kinds import level_kind, proposed_working_level

__all__ = ["level_kind", "proposed_roles", "proposed_working_level"]
