"""Plants a mistake in a program, so that the bit-true model and the gateware both have it."""

import inspect
import sys
from contextlib import contextmanager
from types import CodeType, FunctionType


def _codes(code):
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant.co_qualname, constant
            yield from _codes(constant)


def _functions(module):
    classes = [value for value in vars(module).values() if isinstance(value, type)]
    for owner in module, *classes:
        for value in map(inspect.unwrap, vars(owner).values()):
            if isinstance(value, FunctionType) and value.__module__ == module.__name__:
                yield value


def _forget_programs(module):
    """Each core keeps its built program."""
    package = ".".join(module.__name__.split(".")[:3])
    for name, other in list(sys.modules.items()):
        for value in vars(other).values() if name.startswith(package) else ():
            getattr(value, "cache_clear", lambda: None)()


@contextmanager
def planted(module, right, wrong):
    """Inside, the functions and methods of `module` have the text `wrong` in place of `right`."""
    source = inspect.getsource(module)
    assert source.count(right) == 1, f"{right!r} must stand once in {module.__name__}"
    edited = dict(_codes(compile(source.replace(right, wrong), module.__file__, "exec")))
    originals = {function: function.__code__ for function in _functions(module)}
    try:
        for function, code in originals.items():
            function.__code__ = edited.get(code.co_qualname, code)
        _forget_programs(module)
        yield
    finally:
        for function, code in originals.items():
            function.__code__ = code
        _forget_programs(module)
