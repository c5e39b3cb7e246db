"""Run notebooks and store them as the course keeps them: `python tools/store_lesson.py PATH...`

Exercise cells are rewritten from their definitions, and a notebook in `lessons/workbooks/` is built
from the problem bank. Widget state is dropped, which leaves each explorer's static picture, and
pictures are stored with a palette to keep the file small.
"""

import base64
import io
import os
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image
from workbooks import workbook

from actkit.course.exercises import exercises_of

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}


def refresh_exercises(notebook: NotebookNode) -> None:
    for position, cell in enumerate(notebook.cells):
        if heading := re.match(r"### Exercise ((\w+)\.\w+)", cell.source):
            sources = exercises_of(heading[2])[heading[1]].lesson_cells()
            for target, source in zip(notebook.cells[position:], sources, strict=False):
                target.source = source


def shrink(encoded: str) -> str:
    picture = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    palette = picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    buffer = io.BytesIO()
    palette.save(buffer, format="png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def store(notebook: NotebookNode, path: Path) -> None:
    os.environ["TQDM_DISABLE"] = "1"
    refresh_exercises(notebook)
    path.parent.mkdir(exist_ok=True)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    client.execute()
    notebook.metadata = {"kernelspec": KERNEL, "language_info": {"name": "python"}}
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position:02}"
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            data.pop("application/vnd.jupyter.widget-view+json", None)
            if "image/png" in data:
                data["image/png"] = shrink(data["image/png"])
    nbformat.write(nbformat.from_dict(notebook), path)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        started = time.perf_counter()
        path = Path(name)
        store(workbook(path) if path.parent.name == "workbooks" else nbformat.read(path, 4), path)
        size = path.stat().st_size / 1024
        print(f"{name}: {time.perf_counter() - started:.0f} s, {size:.0f} KB")
