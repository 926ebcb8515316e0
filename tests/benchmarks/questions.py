"""The other objectives, a least load and a comparison, on a whole country."""

import json
import sys
from functools import partial

from tests.benchmarks.measure import in_turns, run
from tests.corpus import LIECHTENSTEIN

COMMAND = [sys.executable, "-m", "geoloc", "locate", LIECHTENSTEIN, "--json"]
QUESTIONS = (
    "--objective median",
    "--objective maxian",
    "--objective coverage --within 1km",
    "--objective center",
    "--min-share 0.9",
)


def questions(folder):
    commands = [[*COMMAND, "-p", 10, *flags.split()] for flags in QUESTIONS]
    for command in commands:  # Compiles.
        run([*command, "--time-limit", 1])
    runs = in_turns(*(partial(run, command) for command in commands), repeats=3)
    print("\n| Liechtenstein, p = 10 | Gap | Time | Against the median |\n|---|---|---|---|")
    for flags, own in zip(QUESTIONS, runs, strict=True):
        gap = json.loads(own.answer)["gap"]
        print(
            f"| `{flags}` | {gap:.1%} | {own} | {own.seconds / runs[0].seconds:.2f}× |", flush=True
        )


def comparison(folder):
    run([*COMMAND, "-p", "2,3", "--time-limit", 1])  # Compiles.
    whole, *alone = (run([*COMMAND, "-p", p]) for p in ["2..10", *range(2, 11)])
    rows, seconds = json.loads(whole.answer)["comparison"], sum(each.seconds for each in alone)
    singles = [json.loads(each.answer) for each in alone]
    worse = max(a["transport"] / b["transport"] - 1 for a, b in zip(rows, singles, strict=True))
    gaps = (max(each["gap"] for each in side) for side in (rows, singles))
    print(
        f"\n`-p 2..10` takes {whole}, and nine runs {seconds:.3g} s: "
        f"{whole.seconds / seconds:.2f}×. Its plans travel at most {worse:.2%} more. "
        f"The widest gaps are {' and '.join(f'{gap:.1%}' for gap in gaps)}."
    )
