"""Lets the next piece of work be prepared while the present one is written."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Iterable[T]) -> Iterator[T]:
    """The same items, each made on a second thread one step early. None of them may be None."""
    source = iter(items)
    with ThreadPoolExecutor(1) as pool:
        item = next(source, None)
        while item is not None:
            following = pool.submit(next, source, None)
            yield item
            item = following.result()
