"""Dashboards and saved queries, over the wire."""

import base64
import gzip
import json
from dataclasses import dataclass

from nearmatch.server.tokens import hash_key

USERS = {name: {"keys": [hash_key(name)]} for name in ("ann", "bob")}
"""Each signs in with their own name as the key."""


def question(text, params=""):
    return {"text": text, "params": params, "options": {}}


def card(text, title="Card", view="auto"):
    return {"id": title, "title": title, "question": question(text), "view": view, "width": "half"}


def link_to(broker, document):
    """The address of a dashboard in a broker's explorer."""
    return f"{broker.url}/#v=1&view=dashboard&dashboard={document['head']['document']}"


def dashboard(title="Board", *cards):
    return {"kind": "dashboard", "title": title, "parameters": [], "cards": list(cards)}


def export(*documents, version=2):
    return {"nearmatch_documents": version, "documents": list(documents)}


def report(type, query="", title="Card", **more):
    """A card of NeoDash."""
    return {"type": type, "title": title, "query": query, "width": 6, "height": 2, **more}


def neodash(*reports, version="2.4", parameters=None, title="Moved"):
    pages = [{"title": "Main", "reports": list(reports)}]
    settings = {"parameters": parameters or {}}
    return {"title": title, "version": version, "settings": settings, "pages": pages}


@dataclass
class Shelf:
    """One user's requests. Each returns the reply's one event, or its error."""

    broker: object
    user: str | None = None

    def list(self):
        return self._ask("list_documents")

    def create(self, content, **more):
        return self._ask("create_document", content=content, **more)

    def open(self, document):
        return self._ask("open_document", document=document["head"]["document"])

    def save(self, document, content):
        return self._ask("save_document", **_revision_of(document), content=content)

    def share(self, document, sharing):
        return self._ask("share_document", document=document["head"]["document"], sharing=sharing)

    def delete(self, document):
        return self._ask("delete_document", **_revision_of(document))

    def import_file(self, file, **more):
        data = file if isinstance(file, bytes) else json.dumps(file).encode()
        return self._ask(
            "import_documents", file=base64.b64encode(gzip.compress(data)).decode(), **more
        )

    def _ask(self, type, **fields):
        events = self.broker.request(self.user, type=type, **fields).events
        return next(event for event in events if event["type"] != "started")


def _revision_of(document):
    return {name: document["head"][name] for name in ("document", "revision")}
