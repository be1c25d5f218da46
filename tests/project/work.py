"""Ways to put work into a workspace, as the Data page does."""

from malariacast.dataset.changes.edits import Edit
from malariacast.project.intake.offers import Offer
from malariacast.project.saving.store import Store
from malariacast.project.steps import Correct
from malariacast.project.workspace import Workspace
from malariacast.sources.files.answers import Answers, Upload

CORRECTION = Edit("correct", "/Abim", "2024-01", 7.0, place_name="Abim")


def table(*rows, name="cases.csv", heading="district,period,cases"):
    return Upload(name, "\n".join([heading, *rows]).encode())


def months(*numbers):
    parts = [(f"2024-{month:02}", 100 + 7 * month, 900 - month**2) for month in numbers]
    return table(*(row for at, a, b in parts for row in (f"Uganda,{at},{a + b}", f"Abim,{at},{a}", f"Gulu,{at},{b}")))


def rain(*rows):
    return table(*rows, name="rain.csv", heading="district,period,rainfall")


def review(space, upload, **answers):
    return Offer([upload], answers=Answers.of(answers)).review(space, space.project)


def replace_with(space, upload, **answers):
    review(space, upload, **answers).replacing.take(space, space.project.revision)
    return space.data()


def add(space, upload, **answers):
    review(space, upload, **answers).adding.take(space, space.project.revision)
    return space.data()


def correct(space, *edits):
    for edit in edits:
        space.apply(Correct(edit))
    return space.data()


def counts(space, name):
    return space.data().dataset.panel()[name].cases.tolist()


def reopened():
    space = Workspace(Store("someone"))
    space.load()
    return space
