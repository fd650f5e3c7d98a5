"""All marginals of Bayesian networks, beside pyAgrum's `LazyPropagation`. Some leaves are observed, as in a sample."""

import gzip
import json
import multiprocessing
import random
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyagrum

from engines import BenchError, Faq, Run, best_of
from report import Case

OBSERVED_LEAVES = 5
# pyAgrum reads a file's numbers as 32-bit floats.
TOLERANCE = 1e-4

Marginals = dict[str, list[float]]


def propagate(path: Path, evidence: dict[str, int], threads: int, runs: int) -> tuple[float, Marginals]:
    network = pyagrum.loadBN(str(path))
    marginals: Marginals = {}
    pyagrum.setNumberOfThreads(threads)

    def once() -> Run:
        start = time.perf_counter()
        engine = pyagrum.LazyPropagation(network)
        engine.setEvidence(evidence)
        engine.makeInference()
        posteriors = [engine.posterior(node) for node in network.nodes()]
        seconds = time.perf_counter() - start
        marginals.update((own.variable(0).name(), own.tolist()) for own in posteriors)
        return Run(seconds)

    return best_of(runs, once).seconds, marginals


def race(folder: Path, faq: Faq, runs: int, cutoff: float, scratch: Path) -> Iterator[Case]:
    for source in sorted([*folder.glob("*.bif"), *folder.glob("*.bif.gz")]):
        path = scratch / source.name.removesuffix(".gz")
        path.write_bytes(gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes())
        try:
            network = pyagrum.loadBN(str(path))
        except pyagrum.GumException:
            print(f"pyAgrum does not read {source.name}", file=sys.stderr)
            continue
        leaves = sorted(network.variable(node).name() for node in network.nodes() if not network.children(node))
        sample = json.loads(faq.command("infer", "sample", str(path), "--format=json").answer)["samples"][0]
        observed = random.Random(0).sample(leaves, min(OBSERVED_LEAVES, len(leaves)))
        flags = [f"--evidence={name}={sample[name]}" for name in observed]
        ours = best_of(runs, partial(faq.command, "infer", "mar", str(path), "--format=json", *flags), str.__eq__)
        found = json.loads(ours.answer)["marginals"]

        evidence = {name: list(found[name]).index(sample[name]) for name in observed}
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                # The process takes a while to start and to read.
                seconds, expected = pool.apply_async(propagate, (path, evidence, faq.threads, runs)).get(cutoff + 10)
            except multiprocessing.TimeoutError:
                seconds, expected = cutoff, {}
        for name, shares in expected.items():
            if any(abs(own - other) > TOLERANCE for own, other in zip(found[name].values(), shares, strict=True)):
                raise BenchError(f"{source.name}, {name}: faq answers {found[name]}, but pyAgrum {shares}")
        theirs = Run(min(seconds, cutoff), stopped="cut off" if seconds >= cutoff else None)
        yield Case(path.stem, f"{network.size()} variables", ours, theirs)
