"""Running one student's code with nbgrader, in a kernel and a scratch folder of its own."""

import logging
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbgrader.preprocessors import Execute
from nbgrader.utils import determine_grade

from actkit.course.classwork.submission import Attempt

_MOST_OUTPUTS, _LONGEST_TEXT = 30, 5000
_LONGEST_TMPDIR = 70  # the path of a socket may have about 100 bytes
# exit() stops a kernel a moment later, which would put the blame on the next cell.
_IGNORE_EXIT = "get_ipython().ask_exit = lambda: None"
_QUIET = logging.Logger(__name__, level=logging.CRITICAL)
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def run_attempts(
    attempts: Sequence[Attempt], folder: Path | None, timeout: int, problems: list[str]
) -> dict[str, float]:
    """Fill in each cell's outputs, and return each exercise's mark.

    The code runs in a copy of `folder`, or in an empty folder if that is None.
    A cell that hangs or kills the kernel may not be open to an interrupt.
    So the kernel is thrown away, and the notebook is run again without that cell.
    """
    owners = {cell.id: a.label for a in attempts for cell in [*a.code, a.test]}
    cells = [c for a in attempts for c in [*a.code, a.test, new_code_cell("answer = None")]]
    while failure := _run(cells, folder, timeout):
        cell, reason = failure
        if cell.id not in owners:
            raise RuntimeError(f"the kernel {reason} between two exercises")
        cells.remove(cell)
        cell.outputs = [new_output("error", ename="Stopped", evalue=f"This cell {reason}.")]
        problems.append(f"A cell of {owners[cell.id]} {reason}, and was left out.")
    return {attempt.label: _mark(attempt.test) for attempt in attempts}


def _mark(test: NotebookNode) -> float:
    # nbgrader would fail a right function that warns, and read a stray result as a part mark.
    test.outputs = [output for output in test.outputs if output.output_type == "error"]
    return determine_grade(test)[0]


def _run(
    cells: list[NotebookNode], folder: Path | None, timeout: int
) -> tuple[NotebookNode, str] | None:
    """Return the cell at which the run broke off, and why."""
    too_long = os.name == "posix" and len(os.fsencode(tempfile.gettempdir())) > _LONGEST_TMPDIR
    with _scratch() as scratch, _scratch("/tmp" if too_long else None) as sockets:
        work = Path(scratch) / "work"
        if folder is None:
            work.mkdir()
        else:
            shutil.copytree(folder, work, ignore=_links, copy_function=shutil.copyfile)
        runner = _Runner(Path(scratch), Path(sockets), timeout)
        notebook = new_notebook()
        notebook.cells = [new_code_cell(_IGNORE_EXIT), *cells]
        try:
            runner.preprocess(notebook, {"metadata": {"path": str(work)}})
        except CellTimeoutError:
            return runner.running, f"ran for over {timeout} s"
        except DeadKernelError:
            return runner.running, "stopped Python"
    return None


def _scratch(parent: str | None = None) -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="actkit-", dir=parent, ignore_cleanup_errors=True)


def _links(folder: str, names: list[str]) -> list[str]:
    """Writing through a link would reach a file outside the scratch folder."""
    return [name for name in names if Path(folder, name).is_symlink()]


class _Runner(Execute):
    """nbgrader's executor, with this Python as the kernel and a cap on what a cell may print."""

    running: NotebookNode

    def __init__(self, scratch: Path, sockets: Path, timeout: int) -> None:
        super().__init__(
            timeout=timeout, interrupt_on_timeout=False, raise_on_iopub_timeout=False,
            iopub_timeout=timeout, startup_timeout=120, shutdown_kernel="immediate",
            kernel_name="python3", record_timing=False, store_widget_state=False, log=_QUIET,
        )  # fmt: skip
        self._scratch, self._sockets, self._deadline = scratch, sockets, 0.0

    def handle_comm_msg(self, outs: list, msg: dict, cell_index: int) -> None:
        """Ignore widgets. Whatever is printed inside one becomes the cell's own output."""

    def create_kernel_manager(self) -> Any:
        # With no folder to search, "python3" is the interpreter that runs this.
        specs = KernelSpecManager(kernel_dirs=[])
        self.km = self.kernel_manager_class(kernel_spec_manager=specs, log=_QUIET)
        if os.name == "posix":  # kernels that start together can pick the same TCP port
            self.km.transport, self.km.ip = "ipc", str(self._sockets / "kernel")
        return self.km

    async def async_start_new_kernel(self, **options: Any) -> None:
        environment = {**os.environ, **_ONE_THREAD, "IPYTHONDIR": str(self._scratch / "ipython")}
        environment.pop("MPLBACKEND", None)
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        await super().async_start_new_kernel(**options, **silent, env=environment)

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        self.running, self._deadline = cell, time.monotonic() + self.timeout
        return super().preprocess_cell(cell, resources, index)

    def output(self, outs: list, msg: dict, display_id: Any, cell_index: int) -> Any:
        if time.monotonic() > self._deadline + 1:  # a flood of output keeps the timer from firing
            raise CellTimeoutError("The cell went on printing.")
        if len(outs) >= _MOST_OUTPUTS and msg["msg_type"] != "error":
            return None
        if msg["msg_type"] == "stream":
            msg["content"]["text"] = msg["content"]["text"][:_LONGEST_TEXT]
        return super().output(outs, msg, display_id, cell_index)
