"""Compiling a kernel and those that it calls as one piece of machine code.

Left to itself, Numba gives every function a wrapper for Python, optimises it and turns it into
machine code, and does all that again in each caller, and again for each constant that it is called
with. Here a kernel that another calls is only translated, once, and linked into its caller.

This leans on Numba's internals. Where they have changed, kernels compile in the ordinary way.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from numba.core import compiler, event, types, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from wordprint.runtime.ahead import announce_compiling, await_helpers

Signature = tuple[types.Type, ...]


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes, builder = self._codegen._function_pass_manager()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Kernel(CPUDispatcher):
    """A function that Python calls as any of Numba's, and that compiled code takes in as a part."""

    links: ClassVar[bool] = True  # Until that fails where Numba's own way does not.

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._parts: dict[Signature, compiler.CompileResult] = {}

    def compile(self, signature: Signature) -> Callable[..., Any]:
        """Load or compile the code that Python calls."""
        await_helpers()
        with global_compiler_lock, _without_collecting():
            try:
                return super().compile(signature)
            except OSError:  # The cache's fault.
                raise
            except Exception:  # Nothing promises how another Numba will refuse.
                if not Kernel.links:
                    raise
            Kernel.links = False
            try:
                return super().compile(signature)
            except Exception:  # The kernel's own fault.
                Kernel.links = True
                raise

    def get_call_template(self, arguments: Signature, keywords: dict[str, types.Type]) -> tuple:
        """Tell the compiler what a call from compiled code returns."""
        if not Kernel.links:
            return super().get_call_template(arguments, keywords)
        parameters, folded = self.fold_argument_types(arguments, keywords)
        plain = tuple(map(unliteral, folded))
        if plain not in self._parts:
            self._parts[plain] = self._translate(plain)
        known = [self._parts[plain].signature]
        template = typing.make_concrete_template(self.__name__, self.__name__, known)
        return template, parameters, plain, {}

    def get_overload(self, signature: Signature) -> object:
        """Return the key under which the compiler finds the code for such a call."""
        part = self._parts.get(signature) if Kernel.links else None
        return super().get_overload(signature) if part is None else part.fndesc

    def _translate(self, signature: Signature) -> compiler.CompileResult:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _LinkOnlyLibrary(self.targetctx.codegen(), self.__name__)
        part = compiler.compile_extra(
            self.typingctx, self.targetctx, self.py_func, signature, None, flags, {}, library
        )
        self.targetctx.insert_user_function(part.fndesc, part.fndesc, [library])
        return part


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause the garbage collector: the compiler makes millions of objects, and keeps most."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class _Announcer(event.Listener):
    def on_start(self, compiling: event.Event) -> None:
        if isinstance(kernel := compiling.data["dispatcher"], Kernel):
            announce_compiling(kept=kernel.stats.cache_path is not None)

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
