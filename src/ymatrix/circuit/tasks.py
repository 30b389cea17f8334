"""Work in pieces, here or on any `concurrent.futures` executor."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from ymatrix.errors import InputError

Piece = TypeVar("Piece")
Outcome = TypeVar("Outcome")

_IN_FLIGHT = 256  # enough to keep a cluster busy, without holding every result at once


def in_order(work: Callable[[Piece], Outcome], pieces: Iterable[Piece], executor: Any) -> Iterator[Outcome]:
    """The outcomes come in the order of the pieces, so that sums are the same however the work was split."""
    if executor is None:
        yield from map(work, pieces)
        return
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, not {type(executor).__name__}")
    pending: deque[Any] = deque()
    try:
        for piece in pieces:
            pending.append(executor.submit(work, piece))
            if len(pending) >= _IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
