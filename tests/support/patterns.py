"""List a query's rewrites without a database."""

from decimal import Decimal

from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.edits.edit import Context
from nearmatch.edits.table import EDITS, price
from nearmatch.search.candidates import Search
from nearmatch.summary import Summary


def only(*names):
    """The costs that leave just these edits on."""
    return {rule.__name__: 1 if rule.__name__ in names else None for rule in EDITS}


def candidates(query, types=("R", "S"), costs=None, max_cost=1):
    rules = price("paper", costs or {})
    search = Search(query.pattern, Context(Summary(tuple(types))), rules, Decimal(str(max_cost)))
    return [(cost, candidate) for cost, tier in search.tiers() for candidate in tier]


def rewrites(text, **options):
    query = parse(text)
    assert query.unread is None
    printed = ((cost, print_rewrite(query, c.pattern)) for cost, c in candidates(query, **options))
    return [(cost, rewrite.cypher) for cost, rewrite in printed if rewrite]
