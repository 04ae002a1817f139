"""`nearmatch schema`."""

import json

from nearmatch_client import protocol


def schema() -> None:
    """Print the JSON Schema of the websocket protocol."""
    print(json.dumps(protocol.json_schema(), indent=2))
