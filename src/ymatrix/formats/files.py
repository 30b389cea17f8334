"""Reading and writing whole files safely."""

import contextlib
import os
import stat
from collections.abc import Iterable, Iterator
from typing import BinaryIO, TypeAlias

from ymatrix import limits
from ymatrix.errors import FileError, InputError, Origin
from ymatrix.formats.text import decode, normalize

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return os.fspath(path)


def extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def read_bytes(path: str) -> bytes:
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise FileError(
                "this is a folder" if stat.S_ISDIR(status.st_mode) else "this is not a regular file", Origin(path)
            )
        limits.FILE_BYTES.check(status.st_size, Origin(path))
        with open(path, "rb") as file:
            return file.read()
    except (OSError, ValueError) as error:
        raise FileError(f"cannot be read: {_cause(error)}", Origin(path)) from None


def read_text(path: str, encoding: str | None = None) -> str:
    return normalize(decode(read_bytes(path), Origin(path), encoding)[0])


def require_not_an_input(path: str, inputs: Iterable[str]) -> None:
    for source in inputs:
        with contextlib.suppress(OSError, ValueError):
            if os.path.samefile(path, source):
                raise FileError(
                    "this is one of the inputs, so it will not be replaced; choose another name", Origin(path)
                )


@contextlib.contextmanager
def replacing(path: str, inputs: Iterable[str] = ()) -> Iterator[BinaryIO]:
    """A file to write. It takes the place of `path` only once it is whole."""
    require_not_an_input(path, inputs)
    temporary = ""
    try:
        target = os.path.realpath(path)
        if os.path.exists(target) and not os.path.isfile(target):
            raise FileError("cannot be written: it is not a regular file", Origin(path))
        temporary = os.path.join(os.path.dirname(target), f".ymatrix-{os.urandom(6).hex()}.part")
        with open(temporary, "xb") as file:
            yield file
        if os.path.exists(target):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    except OSError as error:
        raise FileError(f"cannot be written: {_cause(error)}", Origin(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(temporary)


def relative_to(folder: str, path: str) -> str:
    """How a netlist in `folder` refers to a file."""
    try:
        return os.path.relpath(os.path.realpath(path), os.path.realpath(folder)).replace(os.sep, "/")
    except ValueError:  # another drive
        return os.path.abspath(path)


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
