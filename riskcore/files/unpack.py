"""From a file's bytes to its sheets, in a process of its own with a cap on memory and time.

A damaged or hostile file can make a parser allocate without end, or abort. That then costs one child process, not the
server. The bytes go through pipes and never touch the disk.
"""

import gc
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path, PurePath
from typing import IO, Any, cast

from riskcore.base.errors import InputError, Problems
from riskcore.base.limits import limit
from riskcore.files.cells import File, Grid
from riskcore.files.child import Unpacked, may_be_csv

_NOT_INSTALLED = (
    "riskcore cannot read it, because a part of riskcore's installation does not load ({}). "
    "The file is not at fault. Install riskcore again."
)


def _check_size(name: str, size: int) -> None:
    if size > limit("file_mb") * 2**20:
        raise InputError(f"{name}: it is over {limit('file_mb')} MB, the limit. Save only the study's sheets.")


def read_file(path: Path) -> File:
    try:
        _check_size(path.name, path.stat().st_size)
        return File(path.name, path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a workbook or CSV file.") from None


def read_open(stream: IO[Any]) -> File:
    """All of an open file, text or binary. One that can seek is read from its start, and left as it was."""
    given = getattr(stream, "name", None)
    name = PurePath(given).name if isinstance(given, str) else "study"
    try:
        place = stream.tell() if stream.seekable() else None
        if place:
            stream.seek(0)
        data = stream.read(limit("file_mb") * 2**20 + 1)
        if place is not None:
            stream.seek(place)
    except (OSError, ValueError):
        raise InputError(f'{name}: it cannot be read. Open it with mode "rb", and keep it open.') from None
    return File(name, data.encode() if isinstance(data, str) else data)


def unpack(files: Sequence[File], known: Callable[[list[str]], int], problems: Problems) -> list[Grid]:
    """``known`` counts the known headers in a row, to tell a text file's separator. It goes to the child by pickle."""
    if len(files) > limit("files"):
        raise InputError(
            f"There are {len(files)} files, and the limit is {limit('files')}. Put the sheets in one workbook."
        )
    for file in files:
        _check_size(file.name, len(file.data))
    grids, faults, warnings = _unpacked_by_a_child(list(files), known)
    if faults:
        raise InputError(*faults)
    problems.warnings += warnings
    return grids


def _unpacked_by_a_child(files: list[File], known: Callable[[list[str]], int]) -> Unpacked:
    names = ", ".join(file.name for file in files)
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-S", "-c", "from riskcore.files.child import serve; serve()"],
            input=pickle.dumps((files, known if any(map(may_be_csv, files)) else len)),
            capture_output=True,
            timeout=limit("read_seconds"),
            env=os.environ
            | {
                "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *sys.path[1:]]),
                "OPENBLAS_NUM_THREADS": "1",
            },
            check=False,
        )
    except OSError as error:
        raise InputError(f"{names}: {_NOT_INSTALLED.format(error.strerror)}") from None
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{names}: reading took over {limit('read_seconds')} seconds, the limit. Save only the study's sheets."
        ) from None
    if done.returncode and (fault := re.search(rb"^(?:Import|ModuleNotFound)Error: (.*)", done.stderr, re.MULTILINE)):
        raise InputError(f"{names}: {_NOT_INSTALLED.format(fault[1].decode(errors='replace').strip())}")
    if done.returncode:
        raise InputError(
            f"{names}: reading failed or needed over {limit('read_mb'):,} MB. "
            "Save only the study's sheets in a new workbook."
        )
    was_collecting = gc.isenabled()
    gc.disable()  # it would search the new rows for cycles again and again, which triples the time
    try:
        return cast(Unpacked, pickle.loads(done.stdout))
    finally:
        if was_collecting:
            gc.enable()
