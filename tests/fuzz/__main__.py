"""Fuzz one target, guided by coverage. It needs atheris, which `make test` does not install.

python -m tests.fuzz cypher|sparql|message|file [-max_total_time=300] [libFuzzer's flags]
"""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["nearmatch", "nearmatch_client"]):
    import nearmatch.search.paths.sparql.reading  # noqa: F401 (it is loaded on first use)
    from tests.fuzz import targets


def main(name, flags):
    target = getattr(targets, name)
    logging.disable()
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(targets.SEEDS[name]):
            Path(corpus, str(number)).write_text(seed, encoding="utf-8")
        atheris.Setup(
            [sys.argv[0], corpus, "-max_total_time=300", "-max_len=400", "-timeout=10", *flags],
            lambda data: target(data if name == "file" else data.decode(errors="ignore")),
        )
        atheris.Fuzz()


main(sys.argv[1], sys.argv[2:])
