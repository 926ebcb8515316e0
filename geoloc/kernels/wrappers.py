"""Numba's compiler, but that LLVM does not optimise the code that unpacks Python's arguments.

That code runs once a call, and for tuples of many arrays it is longer than the kernel.
"""

from typing import Any

from numba.core.compiler import Compiler


class PlainWrappers(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()
        add = library.add_ir_module

        def add_marked(module: Any) -> None:
            for each in module.functions if module.name == "wrapper" else ():
                if not each.is_declaration:
                    each.attributes.add("noinline")
                    each.attributes.add("optnone")
            add(module)

        library.add_ir_module, self.state.library = add_marked, library
        return super().compile_extra(function)
