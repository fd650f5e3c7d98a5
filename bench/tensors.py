"""Dense, sparse and min-plus contractions of generated tensors, and the cost of plans for tensor networks."""

import json
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import cotengra
import graphblas
import numpy as np
import opt_einsum
import scipy.io
import scipy.sparse

from engines import BenchError, Faq, Run, best_of
from report import Case

# A name, the indices, and the size of each in the order of the alphabet. The last size stands for all further ones.
Contraction = tuple[str, str, list[int]]

PRODUCTS: list[Contraction] = [
    ("square", "ab,bc->ac", [1500]),
    ("chain", "ab,bc,cd,de->ae", [800, 1200, 300, 1000, 900]),
    ("batched", "abc,acd->abd", [200, 128]),
    ("transposed axes", "abcd,cebf->aedf", [36]),
    ("change of basis", "ae,bf,efgh,cg,dh->abcd", [48]),
]
OTHERS: list[Contraction] = [
    ("trace of a product", "ab,ba->", [3000]),
    ("three in one sum", "abc,abc,abc->a", [200]),
    ("weighted rows", "ab,ac,ad->abcd", [300, 30]),
    ("small batches", "abc,acd->abd", [400_000, 3]),
    ("clique of four", "ab,ac,ad,bc,bd,cd->", [120]),
    ("pairs on a chain", "abcdefghijklmnopqrstuv,aw,bx,wc,xv->cdefghijklmnopqrstuv", [2]),
]


def timed(runs: int, compute: Callable[[], Any]) -> tuple[Run, Any]:
    results: list[Any] = []

    def once() -> Run:
        results.clear()
        start = time.perf_counter()
        results.append(compute())
        return Run(time.perf_counter() - start)

    # The threads of the last peer may still be spinning.
    time.sleep(0.3)
    return best_of(runs, once), results[0]


def einsum(faq: Faq, runs: int, spec: str, files: list[Path], result: Path, *flags: str) -> Run:
    time.sleep(0.3)
    return best_of(runs, partial(faq.command, "einsum", spec, *map(str, files), "-o", str(result), *flags))


def check(name: str, ours: Any, theirs: Any) -> None:
    if ours.shape != theirs.shape or abs(ours - theirs).max() > 1e-9 * abs(theirs).max():
        raise BenchError(f"the answers to {name} differ")


def race_dense(contractions: list[Contraction], faq: Faq, runs: int, scratch: Path) -> Iterator[Case]:
    generator = np.random.default_rng(0)
    for name, spec, sizes in contractions:
        shapes = [
            [sizes[min(ord(own) - ord("a"), len(sizes) - 1)] for own in term] for term in spec.split("->")[0].split(",")
        ]
        arrays = [generator.random(shape) for shape in shapes]
        files = [scratch / f"{number}.npy" for number in range(len(arrays))]
        for file, array in zip(files, arrays, strict=True):
            np.save(file, array)
        ours = einsum(faq, runs, spec, files, scratch / "result.npy")
        theirs, expected = timed(runs, partial(opt_einsum.contract, spec, *arrays))
        check(name, np.load(scratch / "result.npy"), np.asarray(expected))
        yield Case(name, f"`{spec}`", ours, theirs)


def sparse_matrices(scratch: Path) -> Iterator[tuple[str, Any, Path]]:
    """A stencil, a uniform matrix and one with heavy rows, each with its file."""
    generator, side = np.random.default_rng(0), 500

    def drawn(size: int, entries: int, skew: float) -> Any:
        rows, columns = (size * generator.random((2, entries)) ** skew).astype(int)
        return scipy.sparse.coo_array((np.ones(entries), (rows, columns)), shape=(size, size))

    line = scipy.sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    patterns = [
        ("stencil", scipy.sparse.kron(line, line)),
        ("uniform", drawn(100_000, 700_000, 1)),
        ("skewed", drawn(100_000, 300_000, 2)),
    ]
    for name, pattern in patterns:
        matrix = scipy.sparse.csr_array(pattern)
        matrix.eliminate_zeros()
        matrix.data = 0.5 + generator.random(matrix.nnz)
        scipy.io.mmwrite(scratch / "matrix.mtx", matrix, symmetry="general")
        yield name, matrix, scratch / "matrix.mtx"


def square(matrix: Any) -> Any:
    return matrix @ matrix


def trace_of_cube(matrix: Any) -> Any:
    return scipy.sparse.coo_array([[(matrix @ matrix).multiply(matrix.T).sum()]])


def race_sparse(faq: Faq, runs: int, scratch: Path) -> Iterator[Case]:
    for name, matrix, file in sparse_matrices(scratch):
        for spec, compute in [("ij,jk->ik", square), ("ij,jk,ki->", trace_of_cube)]:
            ours = einsum(faq, runs, spec, [file] * (spec.count(",") + 1), scratch / "result.mtx")
            theirs, expected = timed(runs, partial(compute, matrix))
            check(name, scipy.io.mmread(scratch / "result.mtx", spmatrix=False), expected)
            yield Case(name, f"`{spec}`", ours, theirs)


def shortest(matrix: Any) -> Any:
    return matrix.mxm(matrix, graphblas.semiring.min_plus).new()


def race_min_plus(faq: Faq, runs: int, scratch: Path) -> Iterator[Case]:
    array, file = np.random.default_rng(0).random((1000, 1000)), scratch / "matrix.npy"
    np.save(file, array)
    ours = einsum(faq, runs, "ij,jk->ik", [file, file], scratch / "result.npy", "--semiring=min-plus")
    theirs, expected = timed(runs, partial(shortest, graphblas.Matrix.from_dense(array)))
    check("dense", np.load(scratch / "result.npy"), expected.to_dense())
    yield Case("dense", "`ij,jk->ik`", ours, theirs)
    for name, matrix, file in sparse_matrices(scratch):
        ours = einsum(faq, runs, "ij,jk->ik", [file, file], scratch / "result.mtx", "--semiring=min-plus")
        theirs, expected = timed(runs, partial(shortest, graphblas.io.from_scipy_sparse(matrix)))
        check(name, scipy.io.mmread(scratch / "result.mtx", spmatrix=False), graphblas.io.to_scipy_sparse(expected))
        yield Case(name, "`ij,jk->ik`", ours, theirs)


def compare_plans(folder: Path, faq: Faq) -> None:
    print("\n## Plans\n\n| network | search, s | faq, log10 multiply-adds | cotengra |\n|---|--:|--:|--:|")
    for path in sorted(folder.glob("*.json")):
        ours = faq.command("einsum", "--network", str(path), "--plan-only", "--format=json")
        network = json.loads(path.read_text())
        search = cotengra.HyperOptimizer(
            max_time=ours.seconds, max_repeats=10**6, minimize="flops", parallel=faq.threads
        )
        # Its fast paths take only indices of one letter.
        letters = {name: cotengra.get_symbol(number) for number, name in enumerate(network["sizes"])}
        output, *inputs = ([letters[str(name)] for name in term] for term in [network["output"], *network["inputs"]])
        tree = search.search(inputs, output, {letters[name]: size for name, size in network["sizes"].items()})
        costs = f"{json.loads(ours.answer)['log10_multiply_adds']:.2f} | {math.log10(tree.contraction_cost()):.2f}"
        print(f"| {path.stem} | {ours.seconds:.1f} | {costs} |", flush=True)
