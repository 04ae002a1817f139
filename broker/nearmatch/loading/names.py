"""Split the names of files and columns into words, and make labels and types of them."""

import re
import unicodedata
from collections.abc import Iterable

DEFAULT_LABEL = "Node"

_SUFFIX = re.compile(r"( \(\d+\))?\.\w+(\.gz)?$", re.IGNORECASE)
"""Matches the extension, and the ` (1)` that a browser adds to a second download."""
_BOOK = re.compile(r".*?\.(xls[xm]|ods)(\.gz)?#", re.IGNORECASE)
"""Matches what stands before a sheet's name in `staff.xlsx#People`."""
_DEFAULT_SHEET = re.compile(
    r"(sheet|tabelle|feuil|feuille|hoja|foglio|blad|planilha|folha|arkusz|ark"
    r"|лист|工作表|シート) ?\d*",
    re.IGNORECASE,
)

_GRAPH_WORDS = {"node", "nodes", "vertex", "vertices", "edge", "edges", "rels", "relationships"}
_CODES = {
    *("id", "uuid", "guid", "key", "ref", "code", "zip", "postal", "plz", "cep", "phone", "tel"),
    *("mobile", "fax", "sku", "isbn", "issn", "ean", "upc", "gtin", "ssn", "iban", "pin", "ip"),
    *("fips", "version"),
}
_NUMBERED = {
    *("account", "card", "cell", "contact", "customer", "employee", "flight", "house", "invoice"),
    *("license", "licence", "model", "order", "part", "passport", "policy", "reference"),
    *("registration", "security", "serial", "social", "tax", "ticket", "tracking", "vat"),
}
"""Things whose number is a code, as in `invoice_no`."""
_ORDINARY_ID = re.compile(
    r".*(paid|valid|grid|acid|roid)|(max|min)bid|rapid|liquid|solid|hybrid|covid|lipid|fluid|humid"
)
"""Matches the words that end in `id` by chance, unlike `userid`."""


def words(name: str) -> list[str]:
    """Return a name's words in lower case: `from`, `node`, `id` for `FromNodeID`."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=\D)|(?<=\D)(?=\d)", " ", name
    )
    plain = unicodedata.normalize("NFC", spaced).lower()
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in plain).split()


def stem(file_name: str) -> str:
    """Return a file's name without its extension, or a sheet's own name."""
    book = _BOOK.match(file_name)
    return file_name[book.end() :] if book else _SUFFIX.sub("", file_name)


def is_default_sheet(name: str) -> bool:
    """Whether a sheet still has the name that its program gave it, which says nothing."""
    return bool(_DEFAULT_SHEET.fullmatch(name))


def topic(file_name: str, others: Iterable[str] = ()) -> str:
    """Return what a file's name says that it holds: `people` for `nodes_people.csv`.

    A number at the end is dropped if one of the `others` differs only in that, as parts do.
    """
    own = words(stem(file_name))
    siblings = (words(stem(other)) for other in others if other != file_name)
    is_part = any(_unnumbered(sibling) == _unnumbered(own) for sibling in siblings)
    if is_part and not is_default_sheet(stem(file_name)):
        own = _unnumbered(own)
    telling = [word for word in own if word not in _GRAPH_WORDS]
    return " ".join(own if all(map(str.isdigit, telling)) else telling)


def says_only_nodes(file_topic: str) -> bool:
    return all(word in _GRAPH_WORDS or word.isdigit() for word in words(file_topic))


def _unnumbered(name: list[str]) -> list[str]:
    while len(name) > 1 and (name[-1].isdigit() or name[-1] in ("part", "header", "headers")):
        name = name[:-1]
    return name


def as_label(name: str) -> str:
    """Return `OrderItems` for `order_items`."""
    return "".join(word.capitalize() for word in words(name)) or DEFAULT_LABEL


def as_type(name: str) -> str:
    """Return `WORKS_AT` for `works-at`."""
    return "_".join(words(name)).upper() or "LINK"


def subject(name: str) -> str:
    """Return a form that `company_id`, `Company` and `companies` share. It is only compared."""
    joined = without_id(name).replace(" ", "")
    return re.sub(r"(ies?|y|s?e?s?)$", "", joined.replace("people", "person"), count=1) or joined


def last_subject(name: str) -> str:
    """Return the subject of a name's last word, which `bay piers` and `home_pier_id` share."""
    return subject("".join(without_id(name).split()[-1:]))


def is_id(name: str) -> bool:
    """Whether a column is named as an id: `ID`, `person_id`, `id_person`, `userid`."""
    found = words(name)
    if "id" in found[:1] + found[-1:]:
        return True
    last = "".join(found[-1:])
    return len(last) > 4 and last.endswith("id") and not _ORDINARY_ID.fullmatch(last)


def without_id(name: str) -> str:
    """Return the words that say what a column's ids are of: `person` for `person_id`."""
    found = words(name)
    if "id" not in found and is_id(name):
        found[-1] = found[-1].removesuffix("id")
    return " ".join(word for word in found if word != "id")


def is_code(name: str) -> bool:
    """Whether a column's name says that its digits are no quantity: `zip`, `order_no`."""
    match [word for word in words(name) if not word.isdigit()]:
        case [*_, thing, "number" | "num" | "no" | "nr"]:
            return thing in _NUMBERED or is_code(thing)
        case [*_, last]:
            return is_id(name) or is_id(last) or last in _CODES or last.endswith(("code", "phone"))
    return False
