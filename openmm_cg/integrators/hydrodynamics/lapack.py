"""SciPy's LAPACK and BLAS, called from generated code."""

import ctypes
from importlib import import_module

from openmm_cg.jit.codegen.memory import CFunction, Pointer, scratch
from openmm_cg.jit.codegen.values import F64, I32, Value, constant

_CAPSULE = ctypes.py_object
_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, _CAPSULE)(("PyCapsule_GetName", ctypes.pythonapi))
_address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, _CAPSULE, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Routine:
    """A routine of "lapack" or "blas". Fortran takes every argument by its address."""

    def __init__(self, library: str, name: str) -> None:
        capsule = import_module(f"scipy.linalg.cython_{library}").__pyx_capi__[name]
        self._function = CFunction(_address_in(capsule, _name_of(capsule)))

    def __call__(self, *args: Pointer | Value | str | float) -> None:
        self._function(*map(_by_address, args))


def _by_address(arg: Pointer | Value | str | float) -> Pointer:
    if isinstance(arg, Pointer):
        return arg
    if not isinstance(arg, Value):
        arg = constant(arg, F64) if isinstance(arg, float) else constant(_code(arg), I32)
    place = scratch(F64 if arg.is_real else I32, 1)
    place[0] = arg.to(place.kind)
    return place


def _code(arg: str | int) -> int:
    """On a little-endian processor, the first byte of the integer is the letter."""
    return ord(arg) if isinstance(arg, str) else arg
