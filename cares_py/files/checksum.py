"""Checksums that tie an answer to its inputs."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterable

# Enough that a background thread seldom queues for the interpreter, and yet held in the processor's cache.
_READ_BYTES = 1 << 21


def describe_files(paths: Iterable[str]) -> list[dict[str, str]]:
    """A file that is no longer there has an empty checksum."""
    return [{"path": path, "sha256": _sha256(path)} for path in dict.fromkeys(paths)]


def describe_in_background(paths: Iterable[str]) -> Callable[[], list[dict[str, str]]]:
    """Start now, beside other work; the function returned waits for the answer."""
    described: list[dict[str, str]] = []
    listed = list(paths)
    thread = threading.Thread(target=lambda: described.extend(describe_files(listed)), daemon=True)
    thread.start()

    def wait() -> list[dict[str, str]]:
        thread.join()
        return described

    return wait


def _sha256(path: str) -> str:
    if (content := getattr(path, "content", None)) is not None:  # a MemoryFile
        return hashlib.sha256(content).hexdigest()
    digest = hashlib.sha256()
    try:
        with open(path, "rb", buffering=0) as file:
            buffer = memoryview(bytearray(min(_READ_BYTES, os.fstat(file.fileno()).st_size + 4096)))
            while count := file.readinto(buffer):
                digest.update(buffer[:count])
    except OSError:
        return ""
    return digest.hexdigest()
