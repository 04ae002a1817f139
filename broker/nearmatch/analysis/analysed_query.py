"""One query, read against one graph."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeVar

from nearmatch.analysis.inference import Inference
from nearmatch.analysis.likeness import suggests
from nearmatch.analysis.lookups import Column, Lookup, QueryLookup, Recall, Stored, ValueLookup
from nearmatch.analysis.stored_values import only_kinds
from nearmatch.analysis.types import Types
from nearmatch.cypher.bindings import Binding, Bindings, Hop
from nearmatch.cypher.constants import NotConstantError, render
from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import Expression, Property
from nearmatch.cypher.mentions import (
    Comparison,
    Name,
    find_comparisons,
    find_conditions,
    find_keys,
    find_names,
)
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.pins import Pins
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Branch, Clause, OpaqueClause, Projection, Query
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.writes import ANY_KEY
from nearmatch.diagnosis.expectations import (
    Expectation,
    Wanted,
    all_of,
    at_position,
    expectations_of,
    rank_query,
)
from nearmatch.diagnosis.scope import Scope
from nearmatch.schema.ontology import Ontology
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import OwnedName, SchemaName
from nearmatch_client.protocol import NewNodes, NewRelationships

T = TypeVar("T")

_OUTSIDE = {">": "<=", ">=": "<", "<": ">=", "<=": ">"}
_MIRROR = str.maketrans("<>", "><")
_LOOKED_UP = frozenset({"=", "IN", "HAS", "CONTAINS", "STARTS WITH", "ENDS WITH", *_OUTSIDE})
_MAX_LIST_LENGTH = 10
_MAX_LITERAL_LENGTH = 2000
"""Comparing two texts takes time by the product of their lengths."""


@dataclass(frozen=True)
class AnalysedQuery:
    """What a rule is handed. Everything here is worked out when it is first asked for."""

    query: Query
    schema: SchemaGraph
    params: Mapping[str, Any] = field(default_factory=dict)
    stored: Mapping[Lookup, Stored] = field(default_factory=dict)
    """The answers to `lookups`, as far as they could be had."""
    ontology: Ontology = field(default_factory=Ontology)
    pins: Pins = Pins()  # noqa: RUF009 (frozen)
    keeps_params: bool = False
    creations: Sequence[NewNodes | NewRelationships] = ()
    """What other statements will write. Nothing is known of the values of those keys."""
    expected: Sequence[Wanted] = ()
    """The row that nearby queries are to have, if one is asked for."""
    asked: set[QueryLookup] = field(default_factory=set)
    """What was asked through `ask`. Whoever answers what was not known tries again."""

    def ask(
        self, column: Column, rest: str, recall: Recall | None = None
    ) -> tuple[Any, ...] | None:
        """Return the one row of the query that a column's MATCH and the `rest` make.

        Return None if that is not known yet, or if the column reaches beyond the scope.
        """
        if self.scope.is_limited and not column.among:
            return None
        return self._ask(QueryLookup(f"{column.match} {rest}", recall))

    def ask_of_matches(self, cypher: str) -> tuple[Any, ...] | None:
        """Return the one row of a query that begins with this one's first clauses, if known."""
        return self._ask(QueryLookup(self.query.options + cypher, runs_query=True))

    def ask_of_shape(self, cypher: str) -> tuple[Any, ...] | None:
        """The same for a question about all the graph, whose answer tells of no stored value."""
        return self._ask(QueryLookup(cypher))

    def _ask(self, lookup: QueryLookup) -> tuple[Any, ...] | None:
        self.asked.add(lookup)
        return self.stored[lookup].values if lookup in self.stored else None

    @cached_property
    def derived(self) -> dict[object, Any]:
        """What the functions that are marked `per_query` have found."""
        return {}

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.query, self.pins, self.keeps_params)

    @cached_property
    def bindings(self) -> Bindings:
        """What each variable stands for, and the hops between its nodes."""
        return Bindings(self.query)

    @cached_property
    def inference(self) -> Inference:
        """The labels, types and keys that each node and relationship can have."""
        return Inference(self.schema, self.query.words)

    @cached_property
    def types(self) -> Types:
        return Types(self.bindings, self.inference)

    @cached_property
    def names(self) -> list[Name]:
        """Labels and types."""
        return list(find_names(self.query, self.bindings))

    @cached_property
    def keys(self) -> list[Name]:
        return list(find_keys(self.query, self.bindings))

    @cached_property
    def schema_names(self) -> Counter[SchemaName]:
        """How often it names each label, type and key."""
        names = (SchemaName("label" if n.binding.is_node else "type", n.text) for n in self.names)
        return Counter([*names, *(SchemaName("key", key.text) for key in self.keys)])

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return list(find_comparisons(self.query, self.bindings, self.keys, self.params))

    @cached_property
    def missing_keys(self) -> list[Name]:
        """The keys that their node or relationship never has."""
        return [key for key in self.keys if key.text not in self.inference.keys(key.binding)]

    @cached_property
    def aliases(self) -> list[str]:
        """The names that the author gave to columns."""
        projections = (c for c in self.query.clauses if isinstance(c, Projection))
        return [
            item.name for c in projections for item in c.items if item.span != item.expression.span
        ]

    def key_read_by(self, expression: Expression) -> Name | None:
        """Return the key whose stored value an expression has, through any WITH or UNWIND."""
        source = self.bindings.source(expression)
        read = source.bare if isinstance(source, Expression) else None
        return self._key_at.get(read.key_span) if isinstance(read, Property) else None

    @cached_property
    def _key_at(self) -> dict[Span, Name]:
        return {key.span: key for key in self.keys}

    @property
    def lacks_summary(self) -> bool:
        """Whether it has a pattern, and the graph's first summary is still being built."""
        return bool(self.query.pattern.paths) and self.schema.summary.is_pending

    def compared_with(self, comparison: Comparison) -> list[Any]:
        """Return every value that the query compares the same property with."""

        def subject(each: Comparison) -> object:
            return (each.key.text, each.key.binding.root) if each.key else self.query[each.subject]

        return [
            value
            for other in self.comparisons
            if subject(other) == subject(comparison)
            for value in (other.value if isinstance(other.value, list) else [other.value])
        ]

    def is_known(self, name: Name) -> bool:
        return name.text in (self.schema.labels if name.binding.is_node else self.schema.types)

    def renamed_to(self, name: Name) -> str | None:
        """Return the label, type or key that seems to have taken the place of one that is gone."""
        if not (renames := self.schema.summary.renames):
            return None
        if name not in self.keys:
            return renames.get(OwnedName("label" if name.binding.is_node else "type", name.text))
        owners = {owner for own, _ in self.inference.groups(name.binding) for owner in own}
        found = {renames.get(OwnedName("key", name.text, owner)) for owner in owners} - {None}
        return found.pop() if len(found) == 1 else None

    def will_be_written(self, key: Name) -> bool:
        """Whether some statement gives the key values, of which nothing is known."""
        if not self.creations:
            return False
        names = {name for own, _ in self.inference.groups(key.binding) for name in own}
        return any(
            names.issuperset(
                (new.matched or new.labels) if isinstance(new, NewNodes) else new.types
            )
            for new in self.creations
            if isinstance(new, NewNodes) == key.binding.is_node
            and (key.text in new.keys or ANY_KEY in new.keys)
        )

    def is_decisive(self, span: Span, polarity: Polarity) -> bool:
        """Whether the query can have no match unless the part at `span` has one."""
        is_required = polarity is Polarity.REQUIRED and len(self.query.branches) == 1
        return is_required and span.start >= self._decisive_from

    def decisive_tests(self, span: Span) -> list[Expression]:
        """Return the tests at a place in a WHERE that every match must pass."""
        return [
            test
            for where, _ in find_conditions(self.query, self.bindings)
            for test, polarity in where.leaves()
            if test.span.overlaps(span) and self.is_decisive(test.span, polarity)
        ]

    @cached_property
    def _decisive_from(self) -> int:
        return self.query.must_match(self.query.branches[0], self.query.pattern)[0].span.start

    def keys_of(self, binding: Binding) -> set[str]:
        """Those that the query uses on it."""
        return {key.text for key in self.keys if key.binding.root is binding.root}

    def variables(self, hop: Hop) -> list[str | None]:
        """The words that may tell what the author meant a hop to be."""
        hints = [hop.link.variable, *self.aliases]
        for node in (hop.left, hop.right):
            # `p` in `(p:Person)` stands for its label, and says nothing of the hop.
            if not any(suggests([node.variable], label) for label in self.inference.labels(node)):
                hints.append(node.variable)
        return hints

    def lookups(self) -> Iterator[Lookup]:
        """Yield what the search for nearby queries needs to know of the stored values."""
        for comparison in self.comparisons:
            if self.scope.is_set_by(comparison.span):
                continue
            yield from self.value_lookups(comparison)
            if bound := self.bound_lookup(comparison):
                yield bound
        for branch in self.query.branches:
            yield from filter(None, (self.rank_lookup(branch, clause) for clause in branch))

    def rank_lookup(self, branch: Branch, clause: Clause) -> QueryLookup | None:
        """Ask for the place that the expected row has before a clause's SKIP and LIMIT."""
        if not (isinstance(clause, Projection) and clause.slice):
            return None
        query, after = self.query, self._expected_after(branch, clause)
        cypher = query.options + rank_query(query, branch, clause.slice, after)
        return QueryLookup(cypher) if after else None

    def _expected_after(self, branch: Branch, clause: Clause) -> list[Expectation]:
        at_end = expectations_of(self.query, branch, self.expected) if self.expected else []
        return at_position(at_end, branch, branch.index(clause) + 1)

    def found(self, comparison: Comparison) -> list[tuple[Any, Stored]]:
        """Its value, or each value of its IN, with what is stored. Empty unless all are known.

        Of the values that a comparison which makes the scope would meet, only the kinds are told.
        """
        lookups = self.value_lookups(comparison)
        if not all(lookup in self.stored for lookup in lookups):
            return []
        found = [(lookup.value, self.stored[lookup]) for lookup in lookups]
        if self.scope.is_set_by(comparison.span):
            return [(value, only_kinds(comparison, value, stored)) for value, stored in found]
        # Where the scope has no row, the fault is not the comparison's.
        return [] if self.scope.is_limited and not any(s.values for _, s in found) else found

    def value_lookups(self, comparison: Comparison) -> list[ValueLookup]:
        if comparison.operator not in _LOOKED_UP or not (column := self._column(comparison)):
            return []
        operator, values = comparison.operator, [comparison.value]
        if operator == "IN" and isinstance(comparison.value, list):
            operator, values = (
                "=",
                comparison.value if len(comparison.value) <= _MAX_LIST_LENGTH else [],
            )
        with suppress(NotConstantError):
            if all(_length(value) <= _MAX_LITERAL_LENGTH for value in values):
                return [
                    ValueLookup(column, comparison.fold, operator, render(v), v) for v in values
                ]
        return []

    def bound_lookup(self, comparison: Comparison) -> QueryLookup | None:
        """Ask among the rows that reach the comparison if we can, or else among all values."""
        operator, mark = comparison.operator, comparison.operator_span
        if operator not in _OUTSIDE or comparison.polarity is Polarity.NEGATED or not mark:
            return None
        query = self.query
        nearest = "max" if ">" in operator else "min"
        is_nested = any(
            part.span.holds(mark) for part in query.clauses if isinstance(part, OpaqueClause)
        )
        if (
            comparison.polarity is Polarity.REQUIRED
            and not (is_nested or self.scope.is_limited)
            and self._is_visible(comparison)
        ):
            branch, clause = next((b, c) for b in query.branches for c in b if c.span.holds(mark))
            opposite = _OUTSIDE[operator].translate(_MIRROR if comparison.mirrored else {})
            outside = excerpt(query, branch, clause.span.end, [Splice(*mark, opposite)])
            if expected := self._expected_after(branch, clause):
                outside += f"\nWITH * WHERE {all_of(expected)}"
            result = f"RETURN {nearest}({query[comparison.subject]})"
            return QueryLookup(f"{query.options}{outside}\n{result}")
        if not self.scope.is_set_by(comparison.span) and (column := self._column(comparison)):
            test = f"{column.value} {_OUTSIDE[operator]} {query[comparison.value_span]}"
            return QueryLookup(f"{column.match} WHERE {test} RETURN {nearest}({column.value})")
        return None

    def _is_visible(self, comparison: Comparison) -> bool:
        """The WHERE of a WITH may read a variable that the WITH does not pass on."""
        for clause in self.query.clauses:
            if isinstance(clause, Projection) and clause.where and clause.where is comparison.where:
                reads = comparison.compared.uses if comparison.compared else frozenset()
                return clause.keeps_scope or reads <= clause.binds
        return True

    def _column(self, comparison: Comparison) -> Column | None:
        if (key := comparison.key) is None or comparison.polarity is Polarity.NEGATED:
            return None
        if self.will_be_written(key):
            return None
        is_kept = self.scope.is_set_by(comparison.span)
        return (self.whole_column if is_kept else self.column)(key.binding, key.text)

    def column(self, owner: Binding, key: str) -> Column | None:
        """Return where the values of a key are stored within the scope, if that can be said."""
        if (column := self.whole_column(owner, key)) and (
            among := self.scope.among(owner)
        ) is not None:
            return replace(column, among=among)
        return None

    def whole_column(self, owner: Binding, key: str) -> Column | None:
        """Return where all the values of a key are stored, or None if the owner never has it."""
        groups = [(n, g) for n, g in self.inference.groups(owner) if key in g.keys]
        if not groups:
            return None
        shared = frozenset.intersection(*(names for names, _ in groups))
        summary = self.schema.summary
        indexed = {name for name in shared if (name, key) in summary.indexes}
        if shared:
            names = {min(indexed or shared & self.inference.labels(owner) or shared)}
        else:
            names = (
                {min(names) for names, _ in groups} if all(names for names, _ in groups) else set()
            )
        size = sum(group.count for _, group in groups)
        return Column(owner.is_node, tuple(sorted(names)), key, size)


def per_query(
    find: Callable[[AnalysedQuery], Iterable[T]],
) -> Callable[[AnalysedQuery], Sequence[T]]:
    """Have a function that several rules call run once for each query."""

    @wraps(find)
    def recall(analysed: AnalysedQuery) -> Sequence[T]:
        if find not in analysed.derived:
            analysed.derived[find] = tuple(find(analysed))
        found: Sequence[T] = analysed.derived[find]
        return found

    return recall


def _length(value: Any) -> int:
    if isinstance(value, list):
        return len(value) if len(value) > _MAX_LITERAL_LENGTH else sum(map(_length, value))
    return len(value) if isinstance(value, str) else 1
