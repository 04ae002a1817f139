"""Label expressions, such as `:(Person|Firm)&!Closed`."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from nearmatch.cypher.expressions import Expression
from nearmatch.cypher.tokens import Span
from nearmatch.cypher.tree import Syntax, walk


@dataclass(frozen=True)
class LabelName(Syntax):
    span: Span
    name: str


@dataclass(frozen=True)
class DynamicLabel(Syntax):
    """`$(name)`, `$any(names)` or `$all(names)`."""

    span: Span
    expression: Expression


@dataclass(frozen=True)
class LabelOperation(Syntax):
    span: Span
    operator: str
    """`&`, `|`, `!`, the wildcard `%`, which has no operands, or `(` for parentheses."""
    operands: tuple["LabelTerm", ...] = ()


LabelTerm = LabelName | DynamicLabel | LabelOperation


@dataclass(frozen=True)
class LabelExpression(Syntax):
    span: Span
    text: str
    """With the colon or the IS that leads it."""
    root: LabelTerm

    @property
    def dynamic(self) -> list[Expression]:
        """The expressions that give labels as the query runs."""
        return [term.expression for term, _ in self._terms() if isinstance(term, DynamicLabel)]

    @property
    def uses(self) -> frozenset[str]:
        return frozenset[str]().union(*(expression.uses for expression in self.dynamic))

    @property
    def negates(self) -> bool:
        return any(isinstance(t, LabelOperation) and t.operator == "!" for t in walk(self.root))

    def names(self) -> Iterator[tuple[LabelName, bool]]:
        """Yield each label or type, and whether it is under a `!`. A dynamic one has none."""
        terms = () if self.dynamic else self._terms()
        return ((term, is_negated) for term, is_negated in terms if isinstance(term, LabelName))

    def listed(self, operator: str) -> tuple[LabelName, ...]:
        """Return its names if it only joins them with this operator, and otherwise none."""
        root = self.root
        is_list = isinstance(root, LabelOperation) and root.operator == operator
        terms = root.children if is_list else [root]
        names = tuple(term for term in terms if isinstance(term, LabelName))
        return names if len(names) == len(terms) else ()

    def admits(self, names: Collection[str]) -> bool:
        """Whether a node with these labels, or a relationship of this type, may satisfy it."""
        return bool(self.dynamic) or _holds(self.root, names)

    def _terms(self) -> Iterator[tuple[LabelTerm, bool]]:
        waiting = [(self.root, False)]
        while waiting:
            term, is_negated = waiting.pop()
            yield term, is_negated
            if isinstance(term, LabelOperation):
                is_negated = is_negated or term.operator == "!"
                waiting += ((operand, is_negated) for operand in reversed(term.operands))


def _holds(term: LabelTerm, names: Collection[str]) -> bool:
    match term:
        case LabelName(name=name):
            return name in names
        case LabelOperation(operator="!", operands=[operand]):
            return not _holds(operand, names)
        case LabelOperation(operator="|", operands=operands):
            return any(_holds(operand, names) for operand in operands)
        case LabelOperation(operator="&" | "(", operands=operands):
            return all(_holds(operand, names) for operand in operands)
    return bool(names)
