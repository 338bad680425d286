"""Hand a named tuple of arrays to compiled functions as one pointer.

Numba passes each array of a tuple as seven or more arguments, in every call. With dozens of arrays, that takes several
times as long to compile. A *bundle* points instead to a directory: the address and the shape of each array in turn.
"""

from __future__ import annotations

import ctypes
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

from optdesign.core.arrays import Ints


class Bundle(types.Type):
    def __init__(self, arrays: Any) -> None:
        """`arrays` is a named tuple of C-contiguous arrays, and of other such tuples."""
        self.fields: dict[str, tuple[int, Any]] = {}  # each one's place in the directory, and its type
        self.formats = [(each.dtype, each.ndim, True) for each in _flattened(arrays)]
        self.size = 0
        for name, member in arrays._asdict().items():
            kind = (
                Bundle(member)
                if isinstance(member, tuple)
                else types.Array(numba.from_dtype(member.dtype), member.ndim, "C")
            )
            self.fields[name] = self.size, kind
            self.size += kind.size if isinstance(kind, Bundle) else 1 + kind.ndim
        super().__init__(type(arrays).__name__)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())


def directory_of(arrays: Any, bundle: Bundle) -> Ints:
    """It is valid for as long as the arrays are kept."""
    members = _flattened(arrays)
    if [(each.dtype, each.ndim, each.flags.c_contiguous) for each in members] != bundle.formats:
        raise TypeError(f"the arrays of a {bundle.name} must be C-contiguous, and keep their types")
    return np.array([entry for each in members for entry in (_address(each), *each.shape)], np.intp)


def _flattened(arrays: Any) -> list[Any]:
    return [each for member in arrays for each in (_flattened(member) if isinstance(member, tuple) else (member,))]


def _address(array: Any) -> int:
    """`array.ctypes.data`, which is several times slower."""
    is_plain = array.size and array.flags.writeable
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if is_plain else array.ctypes.data


@unbox(Bundle)
def _from_directory(bundle: Bundle, directory: Any, boxing: Any) -> Any:
    kind = types.intp[::1]
    array = boxing.unbox(kind, directory)
    return NativeValue(
        boxing.context.make_array(kind)(boxing.context, boxing.builder, array.value).data, array.is_error
    )


@register_model(Bundle)
class _BundleModel(models.PrimitiveModel):
    def __init__(self, manager: Any, bundle: Bundle) -> None:
        super().__init__(manager, bundle, cgutils.intp_t.as_pointer())


@infer_getattr
class _BundleFields(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, bundle: Bundle, name: str) -> Any:  # type: ignore[override]
        return bundle.fields[name][1]


@lower_getattr_generic(Bundle)
def _field(context: Any, builder: Any, bundle: Bundle, directory: Any, name: str) -> Any:
    place, kind = bundle.fields[name]
    if isinstance(kind, Bundle):
        return cgutils.gep_inbounds(builder, directory, place)
    entries = [builder.load(cgutils.gep_inbounds(builder, directory, place + index)) for index in range(1 + kind.ndim)]
    for entry in entries:  # the directory never changes, so a loop need read it only once
        entry.set_metadata("invariant.load", builder.module.add_metadata([]))
    address, *shape = entries
    strides = [cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()
