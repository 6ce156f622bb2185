"""numba's disk cache, made quicker to load from and safer to rely on.

It leans on numba's internals. Where they differ, `compiling.py` does without it.
"""

import pickle
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.codegen import CPUCodeLibrary
from numba.core.environment import Environment
from numba.core.runtime._nrt_python import c_helpers
from numba.core.serialize import dumps

from cares_py._version import __version__

_FOREIGN = ("math", "numpy", "numba", "builtins")  # their code is fixed by the versions in the label


@cache
def _file_checksum(path: str, changed: int, size: int) -> int:
    return zlib.crc32(Path(path).read_bytes())


def _source_checksum(path: str) -> int:
    status = Path(path).stat()
    return _file_checksum(path, status.st_mtime_ns, status.st_size)


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]


def _ingredients(value: Any, names: list[str], seen: set[Any]) -> Iterator[Any]:
    """All that numba freezes into machine code: the files of the functions called, and the constants read."""
    value = getattr(value, "__wrapped__", value)  # a compiled function or an intrinsic
    if isinstance(value, FunctionType):
        if value not in seen and value.__module__.partition(".")[0] not in _FOREIGN:
            seen.add(value)
            yield _source_checksum(value.__code__.co_filename)
            yield from _ingredients(sys.modules.get(value.__module__), _names(value.__code__), seen)
    elif isinstance(value, ModuleType):
        if (key := (value, *names)) not in seen and value.__name__.partition(".")[0] not in _FOREIGN:
            seen.add(key)
            for name in names:
                yield from _ingredients(vars(value).get(name), names, seen)
    elif isinstance(value, np.ndarray):
        yield zlib.crc32(value.tobytes())
    elif isinstance(value, tuple):
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, int | float | str | np.generic):
        yield repr(value)


def _without_idle_environments(entry: Any) -> Any:
    """Those of inlined functions hold nothing, but loading them would import numba's implementations."""
    if type(entry) is tuple and all(isinstance(each, Environment) for each in entry):
        return tuple(each for each in entry if each.consts)
    return entry


class _CheckedFiles:
    """Each file of machine code says what it was made from, and carries a checksum.

    numba notices a change in a kernel's own file only. It also numbers its files, reuses the numbers and
    writes their index first, so that after a kill the index can name other code. And it runs damaged code.
    """

    def __init__(self, files: Any, function: Callable[..., Any]) -> None:
        self._files, self._function = files, function
        self.flush, self._load, self._save = files.flush, files.load, files.save

    @cached_property
    def _origin(self) -> tuple[Any, ...]:
        """Found at the first call, when the kernel's module has defined all that it uses."""
        options = _source_checksum(str(Path(__file__).with_name("compiling.py")))
        return __version__, numba.__version__, options, *_ingredients(self._function, [], set())

    def save(self, key: Any, code: Any) -> None:
        try:
            self._load(None)
        except Exception:  # a damaged index would otherwise stay for ever
            self.flush()
        content = dumps(tuple(map(_without_idle_environments, code)))
        self._save(key, ((key, self._origin, zlib.crc32(content)), content))

    def load(self, key: Any) -> Any:
        if (found := self._load(key)) is None:
            return None
        label, content = found
        return pickle.loads(content) if label == (key, self._origin, zlib.crc32(content)) else None


@cache
def _runtime_symbols() -> set[str]:
    """Makes the runtime's C functions known to LLVM. Its other functions are linked into each kernel."""
    symbols = {name if name.startswith("_") else f"NRT_{name}": c_helpers[name] for name in c_helpers}
    for name, address in symbols.items():
        binding.add_symbol(name, address)
    return set(symbols)


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file, function)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba first imports its whole compiler, and scipy.linalg with it: a third of a small run.
        # Machine code that is already compiled needs only the C functions of the memory runtime.
        with suppress(Exception):
            _runtime_symbols()
            if (code := self._cache_file.load(self._index_key(sig, target_context.codegen()))) is not None:
                return self._without_bitcode(code, target_context)
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def _without_bitcode(self, code: tuple[Any, ...], target_context: Any) -> Any:
        """Parsing it is half of a load, and it is needed only to compile a kernel that calls this one."""
        (name, kind, (machine_code, bitcode)), function, *rest = code
        if not hasattr(CPUCodeLibrary, "_get_module_for_linking"):
            return self._impl.rebuild(target_context, code)
        symbols = function.llvm_func_name, function.llvm_cpython_wrapper_name
        names_alone = binding.parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols))
        library = name, kind, (machine_code, names_alone.as_bitcode())
        found = self._impl.rebuild(target_context, (library, function, *rest))
        found.library._get_module_for_linking = cache(partial(binding.parse_bitcode, bitcode))
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk or a damaged cache costs time, not the answer
            # LLVM ends the process if it loads code with a symbol that it cannot find.
            needed = (each.name for each in data.library._final_module.functions if each.is_declaration)
            if {name for name in needed if name.lower().startswith("nrt_")} <= _runtime_symbols():
                super().save_overload(sig, data)


def kernel_cache(function: Callable[..., Any]) -> KernelCache | None:
    """In the first writable of numba's own places, or else in this user's temporary folder."""
    with suppress(RuntimeError):  # no folder is writable
        return KernelCache(function)
    from cares_py.files.private_folder import private_folder

    if folder := private_folder():
        settings = vars(config)
        chosen, settings["CACHE_DIR"] = settings["CACHE_DIR"], str(folder)
        try:
            with suppress(RuntimeError):
                return KernelCache(function)
        finally:
            settings["CACHE_DIR"] = chosen
    return None
