"""Measures the tables of docs/results.md, and writes them there and into the README.

python benchmarks/results.py [STUDY ...] [--only TEXT] [--us101 FILE]

A row is written as soon as it is measured, and rows that are not played stay as they are. With
--seeds, --first-seed or --set the method is no longer the page's, so the rows are only printed.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from _results import page
from _results.cases import US_101, Case, Rows, Study
from _results.cells import only
from _results.picture import draw
from _results.play import Keys, Play, Runs, player
from _results.sources import SOURCES
from _results.studies import STUDIES

from pilotfree.scenario import parse_assignment

RESULTS = Path(__file__).parents[1] / "docs" / "results.md"
README = Path(__file__).parents[1] / "README.md"
FIRST_SEED = 2000  # the seeds from here on are kept out of development
PICTURE = Path(__file__).parents[1] / "docs" / "figures" / "what-radar-buys.png"


def headlines() -> page.Table:
    """The README's rows, as docs/results.md has them."""
    rows = page.read(RESULTS, "sources")
    return {label: only(row, *SOURCES, "Perfect CSI") for label, row in rows.items()}


def chosen(options: argparse.Namespace) -> Iterator[tuple[Study, Case]]:
    for name in options.studies or STUDIES:
        for case in STUDIES[name].cases:
            if options.only not in case.label:
                continue
            if case.keys.get("users.trace") == US_101 and not options.us101:
                print(f"Not played, for want of --us101: {case.label}\n")
            else:
                yield STUDIES[name], case


def measure(study: Study, case: Case, play: Play, options: argparse.Namespace) -> Rows:
    changes = dict(map(parse_assignment, options.set))
    if case.keys.get("users.trace") == US_101:
        changes = {"users.trace": options.us101} | changes
    seeds = range(options.first_seed, options.first_seed + (options.seeds or case.seeds))

    def with_keys(more: Keys) -> Runs:
        return play(case.preset, case.keys | more | changes, seeds)

    return study.rows(case, with_keys)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)}")
    parser.add_argument("--only", default="", metavar="TEXT", help="the cases whose label has it")
    parser.add_argument("--us101", metavar="FILE", help="an extract of NGSIM's US-101 recording")
    parser.add_argument("--seeds", type=int, help="how many, in place of each case's own number")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    if unknown := set(options.studies) - set(STUDIES):
        parser.error(f"no such study: {', '.join(sorted(unknown))}")
    if not (cases := list(chosen(options))):
        parser.error("no case is left to play")
    as_on_the_page = not (options.seeds or options.set) and options.first_seed == FIRST_SEED

    with player(options.workers) as play:
        for study, case in cases:
            for (name, label), row in measure(study, case, play, options).items():
                print(page.markdown({label: row}, name), end="\n\n", flush=True)
                if as_on_the_page:
                    page.write(RESULTS, name, page.read(RESULTS, name) | {label: row})
    if as_on_the_page:
        page.write(README, "headlines", headlines())
        draw(page.read(RESULTS, "sources"), page.read(RESULTS, "idle"), PICTURE)


if __name__ == "__main__":
    main()
