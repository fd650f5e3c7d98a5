"""`faq.einsum` against NumPy's."""

import numpy as np
import pytest
from scipy import sparse

import faq

SIZES = {"i": 3, "j": 4, "k": 2, "l": 1}


def draw(random, shape, dtype):
    values = random.integers(0, 2 if dtype is bool else 3, shape)
    values = (values + 1j * random.integers(0, 3, shape) if np.dtype(dtype).kind == "c" else values).astype(dtype)
    return np.asfortranarray(values) if shape and random.random() < 0.3 else values


@pytest.mark.parametrize("dtype", [bool, np.int32, np.uint64, np.float32, ">f8", np.complex128])
def test_random_contractions(dtype):
    random = np.random.default_rng(0)
    for _ in range(150):
        terms = ["".join(random.choice(list(SIZES), random.integers(4))) for _ in range(random.integers(1, 4))]
        kept = [index for index in random.permutation(sorted(set("".join(terms)))) if random.random() < 0.5]
        subscripts = ",".join(terms) + ("->" + "".join(kept) if random.random() < 0.7 else "")
        operands = [draw(random, tuple(SIZES[index] for index in term), dtype) for term in terms]
        found, expected = faq.einsum(subscripts, *operands), np.einsum(subscripts, *operands)
        assert np.array_equal(found, expected), subscripts
        assert found.dtype.name == expected.dtype.name, subscripts


def test_the_other_ways_to_call_it():
    a, b = np.arange(24).reshape(2, 3, 4)[:, ::-1], np.arange(4.0)
    for arguments in [("...j,j", a, b), (a, [27, 1, 0], b, [0]), (a, [..., 0], b, [0], [0, ...]), ("i,", [1, 2], 3)]:
        assert np.array_equal(faq.einsum(*arguments, optimize=True), np.einsum(*arguments))
    assert faq.einsum("ij->j", np.zeros((0, 2))).tolist() == [0, 0]
    out = np.zeros(4)
    assert faq.einsum("ijk->k", a, out=out, dtype=float) is out
    assert np.array_equal(out, a.sum((0, 1)))
    assert faq.einsum("i->", [True, True], out=np.zeros((), np.int32)) == 2


def test_integers_never_wrap():
    assert faq.einsum("i,i", *[np.full(3, 100, np.int8)] * 2) == 30_000
    assert faq.einsum("i,i->i", *[np.array([2**62])] * 2).tolist() == [2**124]
    assert faq.einsum("i->", np.array([2**64 - 1, 1], np.uint64)) == 2**64


def test_sparse_operands():
    a, b = (
        sparse.random_array((30, 30), density=0.1, rng=seed, format=form) for seed, form in enumerate(["csr", "csc"])
    )
    product = faq.einsum("ij,jk", a, b)
    assert sparse.issparse(product)
    assert np.allclose(product.toarray(), (a @ b).toarray())
    assert np.allclose(faq.einsum("ij,j", a, np.arange(30)).toarray(), a @ np.arange(30))
    assert np.isclose(faq.einsum("ij,ji", a, b), (a @ b).trace())
    assert faq.einsum("ij->", sparse.csr_array((2, 2))) == 0


def test_semirings():
    a = np.random.default_rng(0).random((5, 5))
    assert np.allclose(faq.einsum("ij,jk", a, a, semiring="min-plus"), (a[:, :, None] + a).min(1))
    assert np.allclose(faq.einsum("ij,jk", a, a, semiring="max-product"), (a[:, :, None] * a).max(1))
    legs = sparse.coo_array(([0, 5], ([0, 1], [1, 2])), shape=(3, 3))
    assert faq.einsum("ij,jk", legs, legs, semiring="min-plus").data.tolist() == [5]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("i", ["a"]), {}, "type <U1"),
        (("i,i", [1, 2], [1, 2, 3]), {}, "`i`"),
        (("i", [1]), {"semiring": "tropical"}, "min-plus"),
        (("i", [1]), {"out": np.zeros(2)}, "shape"),
        (("i", [300]), {"out": np.zeros(1, np.int8)}, "does not fit"),
        (("ij", [[1], [1, 2]]), {}, "no array"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(faq.InputError, match=message):
        faq.einsum(*arguments, **options)
