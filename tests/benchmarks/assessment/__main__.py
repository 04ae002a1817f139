"""How often the assessment tells a wrong query from a true "none", and how sure its fixes are.

    python -m tests.benchmarks.assessment [--show] [PART ...]

`--show` prints each disagreement, each real mistake that is not fixed, each wrong fix that is no
guess, and all that is said against a public query, to be read.
"""

import argparse
from collections import Counter, defaultdict
from random import Random
from typing import get_args

from nearmatch.embedded.redis_server import private_redis
from nearmatch_client.protocol import AssessmentKind, Confidence
from tests.benchmarks.assessment.scoring import assess, is_right
from tests.benchmarks.assessment.wrong_labels import WRONG_LABELS
from tests.benchmarks.faults import two_fault_cases
from tests.support.data import corpus, read_lines, read_mistakes, source_of
from tests.support.servers import install, loaded, running_broker, settings_for

GRAPHS = ("movies", "northwind", "pole", "wwc", "healthcare")
PARTS = ("labels", "predictions", "repairs", "public", "judged")
KINDS, CONFIDENCES = get_args(AssessmentKind), get_args(Confidence)
PUBLIC = {"movies": 350, "northwind": 350, "pole": 300}
"""How many public queries with rows are drawn for each graph."""


class Run:
    def __init__(self, show):
        self._show = show
        self.kinds = defaultdict(Counter)
        self.fixes = defaultdict(Counter)
        self.by_kind = defaultdict(Counter)

    def labels(self, name, graph, broker):
        for file in "natural.jsonl", "true-empties.jsonl":
            for case in read_mistakes(file):
                if case["graph"] != name or case["place"] in WRONG_LABELS:
                    continue
                assessment, _ = assess(broker, case["query"])
                self.kinds[file, case["label"]][assessment["kind"]] += 1
                if case["label"] in ("none", "absent") and assessment["kind"] != case["label"]:
                    self._print(f"{case['place']}, {case['label']}", case["query"], assessment)
                if "intended" in case:
                    is_mistake = case["label"] == "mistake"
                    self._score(
                        file if is_mistake else f"{file}, then none", graph, case, assessment
                    )

    def predictions(self, name, graph, broker):
        for case in read_mistakes("predictions.jsonl"):
            if case["graph"] == name:
                assessment, _ = assess(broker, case["query"])
                scored = case | {"intended": case["gold"], "kind": case["outcome"]}
                self._score("predictions.jsonl", graph, scored, assessment)

    def repairs(self, name, graph, broker):
        cases = [case for case in read_lines("repairs.jsonl") if case["graph"] == name]
        for title, some in ("repairs.jsonl", cases), ("two faults", two_fault_cases(graph, cases)):
            for case in some:
                assessment, _ = assess(broker, case["query"])
                self.kinds[title, "mistake"][assessment["kind"]] += 1
                self._score(title, graph, case, assessment)

    def public(self, name, graph, broker):
        texts = sorted({text for own, text in corpus() if own == name})
        Random(0).shuffle(texts)
        tally = self.kinds["public queries", "has rows"]
        wanted = tally.total() + PUBLIC.get(name, 0)
        while texts and tally.total() < wanted:
            assessment, has_rows = assess(broker, text := texts.pop(), timeout=10)
            # An aggregate makes a row out of no match.
            if assessment and has_rows and broker.ask(text, max_cost=0).last.get("found"):
                tally[assessment["kind"]] += 1
                if assessment["kind"] != "fine":
                    self._print("has rows", text, assessment)

    def judged(self, name, graph, broker):
        for case in read_mistakes("judged-right.jsonl"):
            assessment = assess(broker, case["query"])[0] if case["graph"] == name else None
            if assessment and assessment["has_rows"]:
                self.kinds["judged-right.jsonl", "has rows"][assessment["kind"]] += 1
                if assessment["kind"] != "fine":
                    self._print(case["place"], case["query"], assessment)

    def _score(self, title, graph, case, assessment):
        """Count the fix under its confidence. A finding's own fix counts as a guess."""
        fix, meant = assessment["fix"], case["intended"]
        confidence = fix["confidence"] if fix else "none"
        right = bool(fix) and is_right(graph, fix["cypher"], meant)
        guesses = {each["fix"]["cypher"] for each in assessment["findings"] if each["fix"]}
        by_guess = not right and any(is_right(graph, guess, meant) for guess in guesses)
        tally = Counter({confidence: 1, (confidence, "right"): +right})
        tally.update(cases=1, right=right or by_guess, by_guess=by_guess)
        self.fixes[title].update(tally)
        self.by_kind[title, case.get("kind") or case.get("fault")].update(tally)
        if not right and (confidence != "guess" or "fault" not in case):
            outcome = "right only with a finding's fix" if by_guess else "not fixed"
            heading = f"{case.get('place', title)}, {confidence}, {outcome}"
            self._print(heading, case["query"], assessment, meant)

    def _print(self, title, text, assessment, intended=None):
        fix = assessment["fix"] or {}
        said = {assessment["kind"]: assessment["message"] or assessment["headline"]}
        lines = {"query": text, **said, "fix": fix.get("cypher"), "meant": intended}
        if self._show:
            shown = (f"  {word:8}{' '.join(line.split())}" for word, line in lines.items() if line)
            print(title, *shown, sep="\n", flush=True)

    def report(self):
        print(f"\n| set | label | cases | {' | '.join(KINDS)} |\n|{'---|' * (len(KINDS) + 3)}")
        for (title, label), said in sorted(self.kinds.items()):
            counts = " | ".join(str(said[kind]) for kind in KINDS)
            print(f"| {title} | {label} | {said.total()} | {counts} |")
        columns = ["set", "cases", "right fix", "only in a finding", *CONFIDENCES]
        print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
        for title, n in self.fixes.items():
            by_confidence = " | ".join(f"{n[c, 'right']} right of {n[c]}" for c in CONFIDENCES)
            right = f"{n['right']} ({n['right'] / n['cases']:.1%})"
            print(f"| {title} | {n['cases']} | {right} | {n['by_guess']} | {by_confidence} |")
        print("\n| set | kind | cases | right fix | sure | likely |\n|" + "---|" * 6)
        for (title, kind), n in sorted(self.by_kind.items()):
            print(
                f"| {title} | {kind} | {n['cases']} | {n['right']} | {n['sure']} | {n['likely']} |"
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--show", action="store_true", help="print the cases to be read")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts).difference(PARTS):
        parser.error(f"there is no part called {min(unknown)}")
    run, programs = Run(arguments.show), install()
    for name in GRAPHS:
        with (
            loaded(programs, source_of(name)) as graph,
            private_redis() as redis,
            running_broker(settings_for(graph.endpoint), redis) as broker,
        ):
            for part in arguments.parts or PARTS:
                getattr(run, part)(name, graph, broker)
    run.report()


if __name__ == "__main__":
    main()
