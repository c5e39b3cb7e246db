"""How long each lesson takes from top to bottom, starting its kernel included."""

import nbformat
from harness import Deadline, race
from nbclient import NotebookClient

from actkit.course import contents


def run(path):
    NotebookClient(nbformat.read(path, as_version=4), kernel_name="python3").execute()


for lesson in contents.lessons():
    race(f"Lesson {lesson.stem[:2]}", scales=(1,))(
        lambda scale, lesson=lesson: Deadline(lambda: run(lesson), seconds=20)
    )
