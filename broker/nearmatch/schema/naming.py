"""The labels, types and keys that a graph has for IRIs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum


class Style(IntEnum):
    """The values of neosemantics' setting `handleVocabUris`, numbered as it stores them."""

    SHORTEN = 0
    SHORTEN_STRICT = 1
    IGNORE = 2
    MAP = 3
    KEEP = 4


@dataclass(frozen=True)
class Naming:
    """Names an IRI as neosemantics does with some settings. By default that is its last part."""

    style: Style = Style.IGNORE
    prefixes: Mapping[str, str] = field(default_factory=dict)
    """The prefix of each namespace, for the styles that shorten."""
    mapped: Mapping[str, str] = field(default_factory=dict)
    """The names that were chosen for single IRIs, for the style MAP."""
    has_neo4j_case: bool = False
    """Whether a last part is spelt as `Label`, `TYPE` or `key`."""

    def as_label(self, iri: str) -> str:
        name = local_name(iri)
        return self._name(iri, name[:1].upper() + name[1:])

    def as_type(self, iri: str) -> str:
        return self._name(iri, local_name(iri).upper())

    def as_key(self, iri: str) -> str:
        name = local_name(iri)
        return self._name(iri, name[:1].lower() + name[1:])

    def _name(self, iri: str, in_neo4j_case: str) -> str:
        name = local_name(iri)
        if name == iri or self.style is Style.KEEP:
            return iri
        if self.style in (Style.SHORTEN, Style.SHORTEN_STRICT):
            prefix = self.prefixes.get(iri.removesuffix(name))
            return f"{prefix}__{name}" if prefix else name
        if self.style is Style.MAP and iri in self.mapped:
            return self.mapped[iri]
        return in_neo4j_case if self.has_neo4j_case else name


def local_name(name: str) -> str:
    """Return the last part of an IRI, and any other name as it is."""
    is_iri = re.match(r"\w+:(//|\S+:)", name)
    return re.split(r"[#/:]", name.rstrip("#/"))[-1] if is_iri else name
