"""`nearmatch documents`."""

import json
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from nearmatch.cli.encoding_flag import encoding_flag
from nearmatch.cli.printable import printable
from nearmatch.cli.running import ConfigOption
from nearmatch.cli.target import Target, TokenOption, UrlOption
from nearmatch.config.settings import load_settings
from nearmatch.config.text_files import UTF8, read_text
from nearmatch_client import BrokerUnreachableError, ClientError, QueryError, protocol, sync
from nearmatch_client.documents import VERSION

documents = typer.Typer(no_args_is_help=True)

_KINDS = {"dashboard": "dashboard", "query": "saved query"}
_NOTES = {"changed": "changed", "left_out": "left out", "query": "query"}


@documents.command("list")
def list_documents(
    url: UrlOption = None, token: TokenOption = None, config: ConfigOption = None
) -> None:
    """List your dashboards and saved queries, and then those that are shared with you. In a pipe,
    each is a line of JSON."""
    with _connect(config, url, token) as broker:
        library, user = broker.list_documents(), broker.welcome.user
    for head in (*library.documents, *library.shared):
        if not sys.stdout.isatty():
            print(json.dumps(head.model_dump()))
            continue
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(head.saved_at))
        whose = "" if head.owner == (user or "") else f" (from {head.owner or 'before sign-in'})"
        print(printable(f"{head.document}  {when}  {head.kind:9}  {head.title}{whose}"))


@documents.command("export")
def export_documents(
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="All of your own, unless given.")
    ] = None,
    url: UrlOption = None,
    token: TokenOption = None,
    config: ConfigOption = None,
) -> None:
    """Print documents as JSON. The same documents always give the same bytes."""
    with _connect(config, url, token) as broker:
        ids = ids or [head.document for head in broker.list_documents().documents]
        contents = [broker.open_document(id).content for id in dict.fromkeys(ids)]
    contents.sort(key=lambda content: (content.kind, content.title, content.model_dump_json()))
    file = {"nearmatch_documents": VERSION, "documents": [each.model_dump() for each in contents]}
    text = json.dumps(file, ensure_ascii=False, indent=2)
    escapes = {ord(c): json.dumps(c)[1:-1] for c in set(text) if printable(c, keep="\n") != c}
    # As bytes, so that neither the locale nor the system's line ends change the file.
    sys.stdout.buffer.write(f"{text.translate(escapes)}\n".encode())


@documents.command("import")
def import_documents(
    file: Annotated[Path, typer.Argument(help="An export of nearmatch, or a file of NeoDash.")],
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="Save over your documents of the same titles, which keep their links."
        ),
    ] = False,
    encoding: Annotated[str, encoding_flag("the file")] = UTF8,
    url: UrlOption = None,
    token: TokenOption = None,
    config: ConfigOption = None,
) -> None:
    """Add a file's documents to yours, and report what was changed or does not fit the graph."""
    data = read_text(file, encoding).encode()
    with _connect(config, url, token) as broker:
        try:
            imported = broker.import_documents(data, replace=replace)
        except QueryError as error:
            raise ClientError(f"{file} was not imported. {error}") from None
        except BrokerUnreachableError as error:
            raise ClientError(f"{file} may be imported only in part. {error}") from None
    for each in imported.documents:
        _report(each)
    if imported.failure:
        raise ClientError(imported.failure)
    if not imported.documents:
        print(printable(f"{file} holds no documents."))


def _report(imported: protocol.ImportedDocument) -> None:
    head = imported.head
    print(printable(f"{imported.outcome}: {_KINDS[head.kind]} “{head.title}”, {head.document}"))
    for note in imported.notes:
        place = " / ".join(filter(None, (note.page, note.card)))
        print(printable(f"  {_NOTES[note.kind]}: {place and f'{place}: '}{note.message}"))


def _connect(config: Path | None, url: str | None, token: str | None) -> sync.Broker:
    return sync.Broker(Target(load_settings(config, url=url, token=token)).broker())
