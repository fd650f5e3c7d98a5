"""Draws ratios as SVG: a row for each pattern, a dot for each graph, on a logarithmic axis."""

import math
from html import escape
from statistics import geometric_mean

from report import Case

WIDTH, LEFT, RIGHT, TOP, ROW = 720, 210, 70, 62, 24
STYLE = """text { font: 13px sans-serif; fill: #333 } line { stroke: #ddd } .even { stroke: #333 }
circle { fill: #0072b2; fill-opacity: .7; stroke: #0072b2 } .least { fill: #fff }"""


def text(x: float, y: float, anchor: str, words: str) -> str:
    return f'<text x="{x:.0f}" y="{y + 4:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def draw(cases: list[Case]) -> str:
    rows = {task: [case for case in cases if case.task == task] for task in dict.fromkeys(case.task for case in cases)}
    means = {task: geometric_mean(case.ratio for case in own) for task, own in rows.items()}
    powers = [0, *(math.log10(case.ratio) for case in cases)]
    low, high, bottom = math.floor(min(powers)), math.floor(max(powers)) + 1, TOP + ROW * len(rows)

    def place(ratio: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * (math.log10(ratio) - low) / (high - low)

    parts = [
        text(12, 18, "start", "Times faster than the fastest rival, with a dot for each graph"),
        text(12, 36, "start", "A hollow dot is a lower bound: no rival finished."),
        text(WIDTH - 12, 36, "end", "mean"),
    ]
    for power in range(low, high + 1):
        x, kind = place(10.0**power), "even" if power == 0 else "grid"
        parts.append(f'<line class="{kind}" x1="{x:.0f}" x2="{x:.0f}" y1="{TOP - ROW / 2}" y2="{bottom - ROW / 2}"/>')
        parts.append(text(x, bottom, "middle", f"{10.0**power:g}\N{MULTIPLICATION SIGN}"))
    for number, task in enumerate(sorted(rows, key=lambda own: -means[own])):
        y = TOP + ROW * number
        parts += [text(LEFT - 14, y, "end", task), text(WIDTH - 12, y, "end", f"{means[task]:.1f}")]
        for case in rows[task]:
            kind = "least" if case.peer and case.peer.stopped else "exact"
            title = f"<title>{escape(case.name)}: {case.ratio:.1f}</title>"
            parts.append(f'<circle class="{kind}" cx="{place(case.ratio):.1f}" cy="{y}" r="4.5">{title}</circle>')
    frame = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + ROW}" width="{WIDTH}">'
    return "\n".join(
        [frame, f"<style>{STYLE}</style>", '<rect width="100%" height="100%" fill="#fff"/>', *parts, "</svg>\n"]
    )
