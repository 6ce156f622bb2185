"""Vectors and symmetric tensors as tuples, which a kernel keeps in registers."""

import numpy as np

from cares_py.numerics.compiling import inlined

Vector = tuple[float, float, float]
Tensor = tuple[float, float, float, float, float, float]  # xx yy zz xy yz xz


@inlined
def tensor_at(stress: np.ndarray, i: int) -> Tensor:
    return stress[0, i], stress[1, i], stress[2, i], stress[3, i], stress[4, i], stress[5, i]


@inlined
def traction(s: Tensor, n: Vector) -> Vector:
    x, y, z = n
    return s[0] * x + s[3] * y + s[5] * z, s[3] * x + s[1] * y + s[4] * z, s[5] * x + s[4] * y + s[2] * z


@inlined
def row_of(values: np.ndarray, row: int) -> Vector:
    return values[row, 0], values[row, 1], values[row, 2]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
