"""Map a file into memory without keeping it open.

Before Python 3.13, `mmap.mmap` holds a descriptor for as long as the mapping lives, and an index
has about a hundred files. So this calls the C library.
"""

import ctypes
import mmap
import os
import sys
import weakref

import numpy as np

from byways.runtime.jit import Array

if sys.platform == "win32":

    def map_bytes(descriptor: int, size: int) -> Array:
        return np.frombuffer(mmap.mmap(descriptor, size, access=mmap.ACCESS_READ), np.uint8)

else:
    _LIBC = ctypes.CDLL(None, use_errno=True)
    _LIBC.mmap.restype = ctypes.c_void_p
    _LIBC.mmap.argtypes = ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long
    _LIBC.munmap.argtypes = ctypes.c_void_p, ctypes.c_size_t
    _MAP_FAILED = ctypes.c_void_p(-1).value

    class _Mapping:
        """The base of an array and of all its views, so it is unmapped after the last of them."""

        def __init__(self, address: int, size: int) -> None:
            self.__array_interface__ = {
                "version": 3,
                "typestr": "|u1",
                "shape": (size,),
                "data": (address, True),  # read-only
            }
            # Not at exit, when a daemon thread may still be reading.
            weakref.finalize(self, _LIBC.munmap, address, size).atexit = False

    def map_bytes(descriptor: int, size: int) -> Array:
        """The first `size` bytes of a file, read-only. The caller may then close the file."""
        address = _LIBC.mmap(None, size, mmap.PROT_READ, mmap.MAP_SHARED, descriptor, 0)
        if address == _MAP_FAILED:
            code = ctypes.get_errno()
            raise OSError(code, os.strerror(code))
        return np.asarray(_Mapping(address, size))
