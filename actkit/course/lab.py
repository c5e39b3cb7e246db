"""Opening JupyterLab on a working folder."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from actkit.course.contents import FIRST_LESSON

DEFAULT_FOLDER = "actkit-course"
_LARGEST_UPLOAD = 2**30
_TAKE_NO_VALUE = {"--no-browser", "--allow-root", "--debug", "--show-config", "--autoreload", "-y"}


def split_folder(words: Sequence[str]) -> tuple[Path, list[str]]:
    """Tell the folder from Jupyter's options: in `--port 9000`, the 9000 is no folder."""
    for position, word in enumerate(words):
        before = words[position - 1] if position else ""
        is_value = before.startswith("-") and "=" not in before and before not in _TAKE_NO_VALUE
        if not word.startswith("-") and not is_value:
            return Path(word), [*words[:position], *words[position + 1 :]]
    return Path(DEFAULT_FOLDER), list(words)


def lab_command(folder: Path, options: Sequence[str]) -> list[str]:
    """The command that opens lesson 00. It leaves Jupyter's authentication as it is."""
    given = " ".join(options)
    command = [sys.executable, "-m", "jupyterlab"]
    if "root_dir" not in given and "--notebook-dir" not in given:
        command.append(f"--ServerApp.root_dir={folder}")
    if "default_url" not in given:
        command.append(f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}")
    if "tornado_settings" not in given:
        # An upload travels as one message, and the server drops any over 10 MB without a word.
        settings = {"websocket_max_message_size": _LARGEST_UPLOAD}
        command.append(f"--ServerApp.tornado_settings={settings}")
    return [*command, *options]


def open_lab(folder: Path, options: Sequence[str]) -> int:
    """Run JupyterLab until the user stops it."""
    command = lab_command(folder, options)
    # A "python3" kernel in the user's home would be another Python, without the kit.
    environment = {"JUPYTER_PREFER_ENV_PATH": "1", **os.environ}
    sys.stdout.flush()
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    with subprocess.Popen(command, env=environment) as jupyter:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for Jupyter
        return jupyter.wait()
