"""Made-up names for the demo graph. Any likeness to a real person or firm is chance."""

from random import Random
from typing import NamedTuple


class Country(NamedTuple):
    code: str
    name: str
    cities: tuple[str, ...]


def _listed(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


COUNTRIES = (
    Country("BMU", "Bermuda", ("Hamilton", "Pembroke")),
    Country("MLT", "Malta", ("Valletta", "Sliema", "Birkirkara")),
    Country("USA", "United States", ("New York", "Houston", "Boston", "Chicago")),
    Country("GBR", "United Kingdom", ("London", "Edinburgh", "Leeds")),
    Country("CYM", "Cayman Islands", ("George Town",)),
    Country("HKG", "Hong Kong", ("Central", "Kowloon")),
    Country("BRB", "Barbados", ("Bridgetown",)),
    Country("CHE", "Switzerland", ("Geneva", "Zürich")),
    Country("CAN", "Canada", ("Toronto", "Calgary")),
    Country("SGP", "Singapore", ("Singapore",)),
    Country("BRA", "Brazil", ("São Paulo",)),
    Country("FRA", "France", ("Paris", "Lyon")),
)

# Commonest first. As in the real data, a few are another's name in a different spelling.
JURISDICTIONS = _listed("""
    Malta, Bermuda, Barbados, Cayman Islands, Aruba, Bahamas, Isle of Man, Jersey,
    Saint Kitts and Nevis, British Virgin Islands, Mauritius, Samoa, Guernsey, Cook Islands,
    Seychelles, Lebanon, State of Delaware, Hong Kong, United Kingdom, Luxembourg, Singapore,
    Panama, Marshall Islands, Ireland, Netherlands, Liberia, Switzerland, Cyprus, Canada,
    Turks and Caicos Islands, Belize, Gibraltar, Anguilla, Liechtenstein, Grenada, Vanuatu,
    Labuan, Saint Lucia, Dominica, Isle Of Man, St. Kitts & Nevis
""")

_GIVEN = _listed("""
    Ada, Alan, Amara, Andrés, Anika, Bruno, Carmen, Chen, Clara, Daniel, Dmitri, Elena, Emeka,
    Farah, Felix, Grace, Hana, Henrik, Imran, Ingrid, Isaac, Javier, Joan, Kenji, Laila, Leon,
    Lucia, Marco, Maya, Mei, Nadia, Noel, Olga, Omar, Paula, Priya, Rafael, Rosa, Samir, Sofia,
    Stefan, Tariq, Tessa, Victor, Wendy, Yusuf, Zoë
""")
_FAMILY_HEADS = [
    "Ash",
    "Bel",
    "Cal",
    "Dun",
    "El",
    "Fair",
    "Gar",
    "Hal",
    "Kes",
    "Lang",
    "Mar",
    "Nor",
    "Oak",
    "Pen",
    "Red",
    "Stan",
    "Thorn",
    "Wes",
]
_FAMILY_TAILS = [
    "bourne",
    "by",
    "combe",
    "dale",
    "field",
    "ford",
    "grave",
    "hurst",
    "land",
    "ley",
    "more",
    "ton",
    "well",
    "wick",
    "worth",
]
_BRANDS = _listed("""
    Albatross, Amber, Anchor, Aurora, Basalt, Beacon, Cedar, Cobalt, Coral, Crescent, Ember,
    Falcon, Granite, Harbour, Heron, Indigo, Juniper, Lagoon, Lantern, Laurel, Marlin, Meridian,
    Onyx, Opal, Osprey, Pelican, Quartz, Saffron, Sandpiper, Sextant, Summit, Tamarind, Topaz,
    Trident, Willow, Zenith
""")
_QUALIFIERS = _listed("""
    Bay, Cove, Crest, Gate, Hill, Isle, Peak, Point, Reef, Ridge, Rock, Sound, Star, Vale
""")
_TRADES = _listed("""
    Aviation, Capital, Energy, Finance, Holdings, Insurance, Investments, Leasing, Marine, Mining,
    Properties, Shipping, Trading, Ventures
""")
_FORMS = ("Ltd.", "Limited", "Inc.", "L.P.", "S.A.", "Corp.")
_SERVICES = ("Trust Services", "Corporate Services", "Fiduciary", "Management", "Law LLP")
_STREETS = ("Street", "Road", "Avenue", "Lane", "Quay")


def person(random: Random) -> str:
    initial = random.choice("ABCDEFGHJKLMNPRSTW")
    return f"{random.choice(_GIVEN)} {initial}. {_family(random)}"


def company(random: Random) -> str:
    return " ".join(map(random.choice, (_BRANDS, _QUALIFIERS, _TRADES, _FORMS)))


def firm(random: Random) -> str:
    return f"{_family(random)} & {_family(random)} {random.choice(_SERVICES)}"


def group(random: Random) -> str:
    return f"{random.choice(_BRANDS)} {random.choice(_TRADES)} Group"


def address(random: Random, country: Country) -> str:
    street = f"{random.randint(1, 240)} {_family(random)} {random.choice(_STREETS)}"
    return f"{street}; {random.choice(country.cities)}; {country.name}"


def _family(random: Random) -> str:
    return random.choice(_FAMILY_HEADS) + random.choice(_FAMILY_TAILS)
