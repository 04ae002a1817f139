"""Write the tables of docs/rules.md from the registry. Run it with `make rules`."""

from collections import defaultdict
from importlib import import_module
from pathlib import Path

from nearmatch.rules.costs import price
from nearmatch.rules.registry import RULES

PAGE = Path(__file__).parents[2] / "docs" / "rules.md"
MARK = "<!-- `make rules` writes all that follows. To change it, edit the rules' docstrings. -->"


def description_of(documented):
    return " ".join((documented.__doc__ or "").split())


def nearby_cell(rule):
    if rule.name in price("paper", {}).by_name:
        return "○†" if rule.keeps else "●†"
    if rule.explore:
        return "○" if rule.keeps else "●"
    return ""


def cells_of(rule):
    codes = [rule.code] if rule.code else rule.mends
    return {
        "rule": f"`{rule.name}`",
        "cost": f"{rule.cost:g}",
        "fixes": ", ".join(f"`{code}`" for code in codes),
        "nearby": nearby_cell(rule),
        "what it does": description_of(rule.function).replace("|", r"\|"),
    }


def table_of(rules):
    """A column that is empty for all the rules is left out."""
    rows = [cells_of(rule) for rule in sorted(rules, key=lambda rule: rule.name)]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    head, *body = (
        f"| {' | '.join(cells)} |"
        for cells in (columns, *([row[column] for column in columns] for row in rows))
    )
    return "\n".join([head, "|---" * len(columns) + "|", *body])


def renewed(page):
    """Return the page with its written part as it is, and a section for each folder of rules."""
    written, mark, _ = page.partition(MARK)
    if not mark:
        raise ValueError(f"{PAGE.name} has lost the line where its tables begin: {MARK}")
    by_package = defaultdict(list)
    for rule in RULES.values():
        by_package[rule.function.__module__.rpartition(".")[0]].append(rule)
    blocks = [written + mark]
    for package, rules in sorted(by_package.items()):
        heading = f"## {package.rpartition('.')[2].capitalize()}"
        blocks += [heading, description_of(import_module(package)), table_of(rules)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(renewed(PAGE.read_text("utf-8")), "utf-8")
