"""Results as Markdown. Rows are printed as they arrive, so a long race shows its progress."""

import os
import platform
import re
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

import answers
from engines import Run

# Keeps a ratio finite if a time rounds to zero.
CLOCK_SECONDS = 1e-6


@dataclass(frozen=True)
class Case:
    subject: str
    task: str
    faq: Run
    peer: Run | None

    @property
    def name(self) -> str:
        return f"{self.subject}, {self.task}"

    @property
    def ratio(self) -> float:
        """How many times faster faq is."""
        assert self.peer is not None
        return self.peer.seconds / max(self.faq.seconds, CLOCK_SECONDS)

    @property
    def disagreement(self) -> str | None:
        if self.peer is None or self.peer.stopped or answers.agree(self.peer.answer, self.faq.answer):
            return None
        return f"{self.name}: faq answers {self.faq.answer[:300]!r}, but its peer {self.peer.answer[:300]!r}"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}"


def print_heading(title: str, subject: str, task: str) -> None:
    print(f"\n## {title}\n")
    print(f"| {subject} | {task} | faq, s | DuckDB, s | times faster | faq peak, MB | answer |")
    print("|---|---|--:|--:|--:|--:|--:|")


def print_case(case: Case) -> None:
    if case.peer is None:
        peer = ["", ""]
    elif case.peer.stopped:
        peer = [f"{case.peer.seconds:g} ({case.peer.stopped})", f"over {case.ratio:.1f}"]
    else:
        peer = [f"{case.peer.seconds:.4f}", f"{case.ratio:.2f}"]
    lines = case.faq.answer.splitlines()
    answer = f"{len(lines)} rows" if len(lines) > 1 or len(case.faq.answer) > 40 else case.faq.answer
    answer = f"**{answer}, which differs**" if case.disagreement else answer
    cells = [case.subject, case.task, f"{case.faq.seconds:.4f}", *peer, f"{case.faq.peak_bytes / 1e6:.0f}", answer]
    print(f"| {' | '.join(cells)} |", flush=True)


def print_summary(cases: list[Case]) -> None:
    print()
    if raced := [case for case in cases if case.peer]:
        stopped = sum(1 for case in raced if case.peer and case.peer.stopped)
        print(f"- Geometric mean of {len(raced)} ratios: **{geometric_mean(case.ratio for case in raced):.2f}**.")
        triangles = [case for case in raced if case.task == "triangle"]
        for label, among in [("ratio", raced), ("ratio on triangles", triangles)]:
            if among:
                lowest = min(among, key=lambda case: case.ratio)
                print(f"- Lowest {label}: **{lowest.ratio:.2f}**, {lowest.name}.")
        print(f"- Answers compared: {len(raced) - stopped}. DuckDB did not finish {stopped}, counted as the cut-off.")
    seconds = geometric_mean(max(case.faq.seconds, CLOCK_SECONDS) for case in cases)
    print(f"- Geometric mean of faq's times: {seconds:.4f} s.")
    largest = max(cases, key=lambda case: case.faq.peak_bytes)
    if largest.faq.peak_bytes:
        print(f"- faq's peak memory: **{largest.faq.peak_bytes / 1e6:.0f} MB**, {largest.name}.")
