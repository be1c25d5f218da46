"""A project: what a person did, as a list of steps. Undo and redo move along it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from malariacast.project.inputs import Inputs, Source, encode
from malariacast.project.steps import StartAfresh, Step, steps_to
from malariacast.sources.files.answers import Upload

Contents = Mapping[str, bytes]
"""Uploads and snapshots, by their SHA-256 digests."""


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Project:
    steps: tuple[Step, ...] = ()
    position: int = 0
    """How many of the steps are in force. The rest have been undone, and can be redone."""
    contents: Contents = field(default_factory=dict, repr=False)

    @cached_property
    def inputs(self) -> Inputs:
        inputs = Inputs()
        for step in self.steps[: self.position]:
            inputs = step.applied(inputs)
        return inputs

    @cached_property
    def revision(self) -> str:
        """It changes with every step, undo and redo."""
        return digest_of(encode((self.steps, self.position)))

    @property
    def digests(self) -> set[str]:
        return {digest for step in self.steps for _kind, source in step.sources for digest in source.digests}

    def uploads(self, source: Source) -> list[Upload]:
        return [Upload(file.name, self.contents[file.sha256]) for file in source.files]

    def at(self, position: int) -> "Project":
        return replace(self, position=min(max(position, 0), len(self.steps)))

    def after(self, *steps: Step, contents: Contents | None = None) -> "Project":
        """Steps that had been undone are forgotten, with any files that only they used."""
        history = (*self.steps[: self.position], *steps)
        return Project(history, len(history), {**self.contents, **(contents or {})})._pruned()

    def followed_by(self, other: "Project", name: str) -> "Project":
        """The other project, with this work behind it in the history."""
        if not self.position:
            return other
        joined = self.after(StartAfresh(name), *other.steps, contents=other.contents)
        return joined.at(self.position + 1 + other.position)

    def condensed(self) -> "Project":
        """The same work, without the way to it, and without the files that it no longer uses."""
        return self.at(0).after(*steps_to(self.inputs))

    def _pruned(self) -> "Project":
        return replace(self, contents={digest: self.contents[digest] for digest in self.digests})
