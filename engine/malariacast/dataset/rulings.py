"""What a count can mean, and what the officer may decide about counts and places."""

from dataclasses import dataclass
from enum import IntEnum

from malariacast.language import _


class State(IntEnum):
    """What a count means. docs/surveillance.md says when each is given."""

    REPORTED = 0
    ZERO = 1
    LATE = 2
    NO_REPORT = 3
    TESTS_STOPPED = 4
    SUSPECT = 5
    NOT_OPEN = 6

    @property
    def word(self) -> str:
        """As in files."""
        return self.name.lower()

    @property
    def label(self) -> str:
        return {
            State.REPORTED: _("As reported"),
            State.ZERO: _("No cases"),
            State.LATE: _("Reports lacking"),
            State.NO_REPORT: _("No report"),
            State.TESTS_STOPPED: _("Tests stopped"),
            State.SUSPECT: _("Probable typing error"),
            State.NOT_OPEN: _("Not open"),
        }[self]


@dataclass(frozen=True)
class StateRuling:
    """It holds for every unit under the place. NOT_OPEN holds from that period until the next count above zero."""

    place: str
    period: int
    state: State


@dataclass(frozen=True)
class SuccessionRuling:
    """Whether some places did take over from others in a period, as in a split. Places are given by id."""

    period: int
    predecessors: tuple[str, ...]
    successors: tuple[str, ...]
    is_confirmed: bool


Ruling = StateRuling | SuccessionRuling
