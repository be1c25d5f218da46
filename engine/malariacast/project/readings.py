"""What reading each set of files gave, kept apart from the results so that a correction does not read them again."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple, TypeVar

from malariacast.errors import InputError
from malariacast.project.work import Inputs
from malariacast.sources.files.answers import Answers, Upload

Result = TypeVar("Result")


class Source(NamedTuple):
    kind: str
    files: tuple[Upload, ...]
    answers: Answers


def source_of(inputs: Inputs, kind: str) -> Source:
    return Source(kind, inputs.files.get(kind, ()), inputs.answers.get(kind, Answers()))


class Readings:
    def __init__(self) -> None:
        self._outcomes: dict[Source, Any] = {}

    def get(self, source: Source, load: Callable[[Sequence[Upload], Answers], Result]) -> Result | None:
        """None without files. A refusal is remembered too, and raised again."""
        if not source.files:
            return None
        outcome: Result | InputError | None = self._outcomes.get(source)
        if outcome is None:
            try:
                outcome = load(source.files, source.answers)
            except InputError as error:
                outcome = error.with_traceback(None)
            self._outcomes[source] = outcome
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def refused(self, source: Source) -> bool:
        return isinstance(self._outcomes.get(source), InputError)

    def keep_only(self, sources: Collection[Source]) -> None:
        self._outcomes = {source: self._outcomes[source] for source in sources if source in self._outcomes}
