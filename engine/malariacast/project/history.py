"""A project: what a person did, as a list of steps. Undo and redo move along it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import msgspec

from malariacast.project.choices import Choices
from malariacast.project.inputs import Inputs, Source, encode
from malariacast.project.saving.packing import PackedFiles, digest_of
from malariacast.project.steps import RunMonth, StartAfresh, Step, steps_to
from malariacast.sources.files.answers import Upload

Contents = Mapping[str, bytes]
"""Tables, maps and snapshots, by their SHA-256 digests."""


@dataclass(frozen=True)
class Project:
    steps: tuple[Step, ...] = ()
    position: int = 0
    """How many of the steps are in force. The rest have been undone, and can be redone."""
    contents: PackedFiles = field(default_factory=PackedFiles, repr=False)

    @cached_property
    def inputs(self) -> Inputs:
        inputs = Inputs()
        for step in self.steps[: self.position]:
            inputs = step.applied(inputs)
        return inputs

    @cached_property
    def revision(self) -> str:
        """It changes with every step, undo and redo."""
        return digest_of(encode(([step.as_stored for step in self.steps], self.position)))

    def uploads(self, source: Source) -> list[Upload]:
        """What was kept of its files."""
        return [Upload(file.name, self.contents[file.sha256]) for file in source.files]

    def at(self, position: int) -> "Project":
        return replace(self, position=min(max(position, 0), len(self.steps)))

    @property
    def undone(self) -> int:
        """The position that Undo goes to. The opening of a project is undone whole, and so is a monthly update."""
        starts = (start for start, end in self._groups() if end == self.position)
        return next(starts, self.position - 1)

    @property
    def redone(self) -> int:
        """The position that Redo goes to."""
        return dict(self._groups()).get(self.position, self.position + 1)

    def choices_at(self, position: int) -> Choices | None:
        """Gives the settings to go back to, if the way to that position passes the opening of a project."""
        first, last = sorted((max(position, 0), self.position))
        passed = [step.choices for step in self.steps[first:last] if isinstance(step, StartAfresh) and step.choices]
        if not passed:
            return None
        return dict(passed[0][0] if position < self.position else passed[-1][1])

    def _groups(self) -> Iterator[tuple[int, int]]:
        """The positions before and after each project was opened, and each monthly update."""
        for start, step in enumerate(self.steps):
            if isinstance(step, StartAfresh | RunMonth):
                yield start, start + 1 + step.brought

    def as_one_month(self, start: int, period: str) -> "Project":
        """Makes one update of the steps from this position on, if there are several."""
        taken = self.steps[start : self.position]
        if len(taken) < 2:
            return self
        steps = (*self.steps[:start], RunMonth(period, len(taken)), *taken)
        return replace(self, steps=steps, position=len(steps))

    def after(self, *steps: Step, contents: Contents | None = None) -> "Project":
        """Steps that had been undone are forgotten, with any files that only they used."""
        history = [*self.steps[: self.position], *steps]
        for start, end in self._groups():
            if start < self.position < end:
                history[start] = msgspec.structs.replace(self.steps[start], brought=self.position - start - 1)
        large = {step.digest: step for step in steps if step.digest}

        def new_file(digest: str) -> bytes:
            return large[digest].to_file() if digest in large else (contents or {})[digest]

        known = self.contents.beside(contents) if isinstance(contents, PackedFiles) else self.contents
        return Project(tuple(history), len(history), known.holding(files_of(history), new_file))

    def followed_by(self, other: "Project", name: str, choices: tuple[Choices, Choices]) -> "Project":
        """The other project, with this work behind it in the history. `choices` are this one's and the other's."""
        if not self.position:
            return other
        joined = self.after(StartAfresh(name, other.position, choices), *other.steps, contents=other.contents)
        return joined.at(self.position + 1 + other.position)

    def condensed(self) -> "Project":
        """The same work, without the way to it, and without the files that it no longer uses."""
        return self.at(0).after(*steps_to(self.inputs))


def files_of(steps: Sequence[Step]) -> dict[str, str | None]:
    """The digest of each file that the steps need, with that of the last one of its sort before it."""
    bases: dict[str, str | None] = {}
    latest: dict[tuple[str, int | None], str] = {}
    for step in steps:
        if step.digest:
            bases[step.digest] = None
        for kind, source in step.sources:
            tables = [(number, file.sha256) for number, file in enumerate(source.files)]
            for part, digest in [*tables, (None, source.snapshot)]:
                sort = ("cases" if kind == "updates" else kind, part)
                if digest:
                    bases.setdefault(digest, latest.get(sort))
                    latest[sort] = digest
    return bases
