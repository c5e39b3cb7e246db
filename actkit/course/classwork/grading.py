"""Marking a class. Whatever goes wrong with one student's work affects only their row."""

import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from nbformat import NotebookNode
from tqdm import tqdm

from actkit import arguments
from actkit.course.classwork import results, submission
from actkit.course.classwork.feedback import feedback_page
from actkit.course.classwork.folder import ClassFolder
from actkit.course.classwork.results import Grade
from actkit.course.classwork.roster import folder_name
from actkit.course.classwork.running import run_attempts

_MOST_JOBS = 8  # by default: each kernel takes a few hundred MB


def grade_class(folder: ClassFolder, *, timeout: int, jobs: int | None = None) -> list[Grade]:
    """Mark everyone on the roster. No file is written until all of them have been marked."""
    arguments.whole_number("--timeout", timeout, minimum=1)
    results.check_unlocked(folder)  # before the long wait
    jobs = min(_processors(), _MOST_JOBS) if jobs is None else jobs
    # Threads are enough, since the work is done in each student's kernel.
    pool = ThreadPoolExecutor(arguments.whole_number("--jobs", jobs, minimum=1))
    try:
        tasks = [pool.submit(_grade, folder, student, timeout) for student in folder.students]
        for task in tqdm(as_completed(tasks), "Marking", len(tasks), unit="student"):
            task.result()
    finally:
        pool.shutdown(cancel_futures=True)
    return results.record(folder, [task.result() for task in tasks])


def strangers(folder: ClassFolder) -> list[str]:
    """What lies in submitted/ and belongs to nobody on the roster."""
    known = [folder_name(student) for student in folder.students]
    own = {submission.own_folder(folder.of(student, "submitted")) for student in folder.students}
    return [
        path.name
        for path in sorted((folder.path / "submitted").glob("*"))
        if not (path in own or path.name.startswith(".") or submission.owner(path, known))
    ]


def _grade(folder: ClassFolder, student: str, timeout: int) -> Grade:
    try:
        source = folder.source(student)
        grade = _best_grade(folder, student, source, timeout)
        title = f"{Path(folder.notebook).stem.replace('_', ' ')}: {student}"
        grade.page = feedback_page(title, grade.attempts, grade.marks, grade.problems)
        return grade
    except Exception as error:  # it must not stop the others
        return Grade(
            student, {}, [f"Not marked, because of {type(error).__name__}: {error}."], failed=True
        )


def _best_grade(folder: ClassFolder, student: str, source: NotebookNode, timeout: int) -> Grade:
    """Mark each of a student's notebooks. The one with the highest score counts."""
    own = submission.own_folder(folder.of(student, "submitted"))
    try:
        paths = submission.find_notebooks(own, [folder_name(name) for name in folder.students])
    except submission.Unmarkable as reason:
        return Grade(student, dict.fromkeys(submission.labels(source), 0.0), [str(reason)])
    grades = {path: _grade_notebook(student, path, own, source, timeout) for path in paths}
    names = {p: p.relative_to(own if own in p.parents else own.parent).as_posix() for p in paths}

    def merit(path: Path) -> tuple[float, ...]:
        grade = grades[path]
        begun = sum(attempt.begun for attempt in grade.attempts)
        return grade.score, bool(grade.attempts), begun, names[path] == folder.notebook

    best = max(paths, key=merit)
    if len(paths) > 1:
        scores = ", ".join(f"{names[path]} scored {grades[path].score:g}" for path in paths)
        note = f"{len(paths)} notebooks were submitted ({scores}); the best counts, {names[best]}."
        grades[best].problems.insert(0, note)
    elif own in best.parents and names[best] != folder.notebook:
        grades[best].problems.insert(0, f"The notebook was renamed; marked {names[best]}.")
    return grades[best]


def _grade_notebook(
    student: str, path: Path, own: Path, source: NotebookNode, timeout: int
) -> Grade:
    grade = Grade(student, dict.fromkeys(submission.labels(source), 0.0), [])
    try:
        grade.attempts = submission.read_attempts(path, source, grade.problems)
    except submission.Unmarkable as reason:
        grade.problems.append(str(reason))
        return grade
    # A notebook that lies directly in submitted/ must not run among the other students' files.
    data = path.parent if own in path.parents else own if own.is_dir() else None
    grade.marks |= run_attempts(grade.attempts, data, timeout, grade.problems)
    grade.problems += submission.misunderstandings(grade.attempts, grade.marks)
    return grade


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
