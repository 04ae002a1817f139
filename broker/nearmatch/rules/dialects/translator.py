"""Apply the table of forms to a query."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import Span
from nearmatch.rules.dialects import provisos
from nearmatch.rules.dialects.forms import FORMS, MISSPELT, Form
from nearmatch.rules.dialects.sites import Site, find_sites
from nearmatch.rules.dialects.writers import fill
from nearmatch.rules.rule import Change, Confidence, Diagnostic


def translate(analysed: AnalysedQuery, rule: str) -> Iterator[Diagnostic]:
    """Yield a diagnostic, with its change, for each form that the table gives to a rule."""
    for site in find_sites(analysed):
        form = _form_of(site)
        if form.rule == rule and (splices := form.write(site)):
            yield _diagnostic(site, form, splices)


def _form_of(site: Site) -> Form:
    """Return a site's row. `is_null` has that of `isnull`, but a proof needs the exact name."""
    key = f"{site.name}/{len(site.operands)}"
    if exact := FORMS.get(key) or FORMS.get(site.name):
        return exact
    loose = FORMS.get(key.replace("_", ""))
    return replace(loose, proof=None) if loose else MISSPELT


def _diagnostic(site: Site, form: Form, splices: Sequence[Splice]) -> Diagnostic:
    changed = [site.node.span] if form.reports_whole else [s.span for s in splices if s.span.size]
    span = Span(min(site.mark.start, changed[0].start), max(site.mark.end, changed[-1].end))
    words = {"new": splices[0].text, "fixed": apply(site.query.text, splices, span)}
    change = Change(
        span,
        fill(form.description, site, **words),
        splices,
        Confidence.GUESS if form.doubt else Confidence.LIKELY,
        proof=form.proof if form.proof and provisos.holds(form.proof, site) else None,
        fact=form.doubt,
    )
    return Diagnostic.of(fill(form.message, site, **words), change)
