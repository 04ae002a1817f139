"""Which country a text names: by ISO 3166, in any of the languages that pycountry has."""

import gettext
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from nearmatch.analysis import likeness


def countries_called(text: str) -> frozenset[str]:
    """Return the two-letter code of each country that has this name or code."""
    return frozenset(_by_name().get(likeness.squeezed(text), ()))


@cache
def _by_name() -> Mapping[str, set[str]]:
    import pycountry  # It takes long to load, and few queries need it.

    catalogues = []
    for path in sorted(Path(pycountry.LOCALES_DIR).glob("*/LC_MESSAGES/iso3166-1.mo")):
        with path.open("rb") as file:
            catalogues.append(gettext.GNUTranslations(file))
    translated: dict[str, set[str]] = defaultdict(set)
    english: dict[str, set[str]] = defaultdict(set)
    initials: dict[str, set[str]] = defaultdict(set)
    for country in pycountry.countries:
        names = list(_english_names(country))
        for name in (country.alpha_2, country.alpha_3, *names):
            english[likeness.squeezed(name)].add(country.alpha_2)
        # People write UK and UAE, which are no codes.
        letters = "".join(word[0] for word in country.name.split() if word[0].isupper())
        if len(letters) > 1 and "," not in country.name:
            initials[letters.lower()].add(country.alpha_2)
        for name in {catalogue.gettext(name) for catalogue in catalogues for name in names}:
            translated[likeness.squeezed(name)].add(country.alpha_2)
    return {**translated, **initials, **english}


def _english_names(country: Any) -> Iterator[str]:
    for field in "name", "official_name", "common_name":
        if name := getattr(country, field, None):
            yield name
