"""The saved summary of a small shop, with some names that are hard to write."""

import json

NODES = {
    ("Customer",): (30, {"name": "STRING", "joined": "DATE"}),
    ("Customer", "Vip"): (2, {"name": "STRING", "level": "INTEGER"}),
    ("Order",): (1200, {"no": "INTEGER"}),
    ("Product",): (40, {"name": "STRING", "price": "FLOAT"}),
    ("Sales Region",): (4, {'size "km"': "FLOAT", "[a](b)\n# c": "STRING"}),
}
RELATIONSHIPS = {
    ("Customer", "PLACED", "Order"): (1200, {}),
    ("Customer", "LIVES_IN", "Sales Region"): (30, {"since": "DATE"}),
    ("Order", "CONTAINS", "Product"): (3100, {"quantity": "INTEGER"}),
    ("Order", "SENT_TO", "Sales Region"): (900, {}),
}


def saved(nodes=NODES, *, exact=True):
    def group(count, types, **names):
        listed = {key: [name] for key, name in types.items()}
        return {**names, "count": count, "keys": list(types), "types": listed}

    relationships = [
        group(*held, start=[start], type=name, end=[end])
        for (start, name, end), held in RELATIONSHIPS.items()
    ]
    groups = [group(*held, labels=labels) for labels, held in nodes.items()]
    return json.dumps(
        {"nearmatch_summary": 1, "exact": exact, "nodes": groups, "relationships": relationships}
    )
