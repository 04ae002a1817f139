"""List a query's rewrites without a database."""

from decimal import Decimal

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.rules.costs import NAMES, price
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Summary
from nearmatch.search.edits import Candidate, EditSearch


def only(*names):
    """The costs that leave just these edits on."""
    return {name: 1 if name in names else None for name in NAMES}


def made(tier):
    return [found for found in tier if isinstance(found, Candidate)]


def search(query, summary, rules, max_cost):
    """Every candidate with its cost. Nothing is looked up, so there are no edits to values."""
    found = EditSearch(AnalysedQuery(query, SchemaGraph(summary)), rules, Decimal(str(max_cost)))
    return [(cost, c) for cost, tier in iter(found.next_tier, None) for c in made(tier)]


def candidates(query, types=("R", "S"), costs=None, max_cost=1):
    return search(query, Summary(tuple(types)), price("paper", costs or {}), max_cost)


def rewrites(text, **options):
    query = parse(text)
    assert not query.unread
    printed = ((cost, print_rewrite(query, c.pattern)) for cost, c in candidates(query, **options))
    return [(cost, rewrite.cypher) for cost, rewrite in printed if rewrite]
