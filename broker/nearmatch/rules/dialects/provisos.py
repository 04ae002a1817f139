"""Tell whether a translation keeps its meaning at one site, so that it may claim its proof."""

from nearmatch.cypher import expressions as nodes
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Call, Expression, Literal, Property, Variable
from nearmatch.cypher.known_functions import DETERMINISTIC, TEMPORAL_CONSTRUCTORS
from nearmatch.cypher.pattern import Polarity, Relationship
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.dialects.operands import (
    comparison_before,
    has_operator,
    is_condition,
    is_filter,
    is_operand,
)
from nearmatch.rules.dialects.sites import Site
from nearmatch.rules.proofs import Translation


def holds(proof: Translation, site: Site) -> bool:
    """Whether a site meets a proof's proviso. A proof that is not named here has none."""
    query, span = site.query, site.node.span
    match proof, site.operands:
        case Translation.NOT_IN, [_, nodes.Parenthesised(item)] if not isinstance(item, Literal):
            return False  # `IN (x)` asks for one value in SQL, and for a list's items in Cypher.
        case (
            Translation.NOT_EQUAL | Translation.EQUAL | Translation.NOT_IN | Translation.VALUE_LIST,
            operands,
        ):
            return len(operands) == 2 and _has_one_reading(site)
        case Translation.BETWEEN | Translation.NOT_BETWEEN, [subject, *_]:
            # The subject is computed twice, and `rand()` would have two values.
            names = {call.name for call in query.find(Call) if subject.span.holds(call.span)}
            return names <= DETERMINISTIC | TEMPORAL_CONSTRUCTORS and _has_one_reading(site)
        case Translation.TRUTH_TEST, [subject, value]:
            # Dialects differ on whether a number or a text is true.
            is_truth = value.text.upper() in ("TRUE", "FALSE") and is_condition(subject)
            return is_truth and not comparison_before(query, span)
        case Translation.IF, [test, *_]:
            return is_condition(test)
        case Translation.KEY_EXISTS, [Property(Variable(owner))]:
            return is_filter(query, span) or _is_never_null(site, owner)
        case Translation.KEY_EXISTS, _:
            return False
        case Translation.PATTERN_SIZE, [path]:
            return all(_is_never_null(site, name) for name in path.uses)
        case Translation.PARAMETER, _:
            # With a variable of that name, `{name}` may be short for the map `{name: name}`.
            name = query[site.mark].strip("`")
            return name in site.analysed.params or all(name not in c.binds for c in query.clauses)
        case Translation.TYPE_CHOICE, _:
            return any(each.span.holds(span) for each in query.find(Relationship))
    return True


def _has_one_reading(site: Site) -> bool:
    """Whether a test does not depend on a dialect's precedence.

    `a != b IS NULL` is `(a != b) IS NULL` in SQL, and would be `a <> (b IS NULL)` in Cypher.
    """
    return not is_operand(site.query, site.node.span) and not any(map(_is_disputed, site.operands))


def _is_disputed(operand: Expression) -> bool:
    if isinstance(operand, nodes.Arithmetic):
        return "||" in operand.operators  # MySQL reads it as OR.
    return has_operator(operand) and not isinstance(operand, nodes.Sign)


def _is_never_null(site: Site, variable: str) -> bool:
    """Whether a variable that the site can read is an element that a plain MATCH has found."""
    for clause in site.query.find(Projection):
        # The scope of its WHERE and ORDER BY still lists what a clause has grouped away.
        is_after_columns = clause.columns.end <= site.node.span.start < clause.span.end
        if is_after_columns and clause.groups and not (clause.star or variable in clause.binds):
            return False
    meaning = site.analysed.bindings.scope(site.node).get(variable)
    return isinstance(meaning, Binding) and meaning.root.polarity is Polarity.REQUIRED
