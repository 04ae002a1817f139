"""Answer an editor, by the Language Server Protocol."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from operator import attrgetter
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from nearmatch import __version__
from nearmatch.lint.documents import SUFFIXES, Document
from nearmatch.lint.problems import Problem
from nearmatch.lsp.completion import TRIGGERS, complete
from nearmatch.lsp.descriptions import Descriptions
from nearmatch.lsp.files import Files
from nearmatch.lsp.findings import diagnostics, quick_fixes
from nearmatch.lsp.positions import Positions
from nearmatch.lsp.project import FindGraph, Project
from nearmatch.lsp.slots import slot_at


class Server(LanguageServer):
    def __init__(self, find_graph: FindGraph) -> None:
        # Each change brings the whole text, as pygls misplaces one that follows a form feed.
        super().__init__("nearmatch", __version__, types.TextDocumentSyncKind.Full)
        self.find_graph = find_graph
        self.running: asyncio.Task[None] | None = None
        completing = types.CompletionOptions(trigger_characters=TRIGGERS)
        fixing = types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix])
        self.feature(types.INITIALIZED)(_start)
        self.feature(types.TEXT_DOCUMENT_DID_OPEN)(_opened)
        self.feature(types.TEXT_DOCUMENT_DID_CHANGE)(_changed)
        self.feature(types.TEXT_DOCUMENT_DID_SAVE)(_saved)
        self.feature(types.TEXT_DOCUMENT_DID_CLOSE)(_closed)
        self.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)(_changed_on_disk)
        self.feature(types.TEXT_DOCUMENT_CODE_ACTION, fixing)(_fixes)
        self.feature(types.TEXT_DOCUMENT_COMPLETION, completing)(_completions)
        self.feature(types.TEXT_DOCUMENT_HOVER)(_hover)

    @cached_property
    def project(self) -> Project:
        return Project(Files(self.workspace), self._tell, self._publish)

    def positions(self, document: Document) -> Positions:
        return Positions(document, self.workspace.position_encoding or "utf-16")

    def can(self, capability: str) -> bool:
        with suppress(AttributeError):  # An editor leaves out what it knows nothing of.
            return bool(attrgetter(capability)(self.client_capabilities))
        return False

    def _tell(self, level: types.MessageType, message: str) -> None:
        self.window_show_message(types.ShowMessageParams(level, f"nearmatch: {message}"))

    def _publish(self, uri: str, document: Document, problems: Sequence[Problem]) -> None:
        found = diagnostics(problems, self.positions(document))
        version = self.workspace.get_text_document(uri).version
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


def _start(ls: Server, _: types.InitializedParams) -> None:
    root = Path(ls.workspace.root_path) if ls.workspace.root_path else None
    ls.running = asyncio.create_task(ls.project.run(root, ls.find_graph))
    if ls.can("workspace.did_change_watched_files.dynamic_registration"):
        watcher = types.FileSystemWatcher(f"**/*{{{','.join(sorted(SUFFIXES))}}}")
        options = types.DidChangeWatchedFilesRegistrationOptions([watcher])
        watching = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        ls.client_register_capability(types.RegistrationParams([watching]))


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.project.file_edited(params.text_document.uri)
    ls.project.disk_changed()  # Not every editor watches files.


def _changed(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    ls.project.file_edited(params.text_document.uri)


def _saved(ls: Server, _: types.DidSaveTextDocumentParams) -> None:
    ls.project.disk_changed()


def _changed_on_disk(ls: Server, _: types.DidChangeWatchedFilesParams) -> None:
    ls.project.disk_changed()


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.project.file_edited(uri := params.text_document.uri)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))


async def _fixes(ls: Server, params: types.CodeActionParams) -> list[types.CodeAction]:
    uri, kinds = params.text_document.uri, params.context.only
    is_wanted = not kinds or types.CodeActionKind.QuickFix in kinds
    if not (is_wanted and (document := ls.project.files.open(uri))):
        return []
    problems, positions = await ls.project.problems(document), ls.positions(document)
    if ls.project.files.open(uri) is not document:
        return []
    start, end = positions.span(params.range)
    touched = (each for each in problems if each.span.start <= end and start <= each.span.end)
    return quick_fixes(touched, positions, partial(_edit_of, ls, uri))


def _edit_of(ls: Server, uri: str, edits: list[types.TextEdit]) -> types.WorkspaceEdit:
    """With its version, an editor refuses a fix to a text that has changed since."""
    if not ls.can("workspace.workspace_edit.document_changes"):
        return types.WorkspaceEdit(changes={uri: edits})
    version = ls.workspace.get_text_document(uri).version
    file = types.OptionalVersionedTextDocumentIdentifier(uri, version)
    return types.WorkspaceEdit(document_changes=[types.TextDocumentEdit(file, edits)])


def _completions(ls: Server, params: types.CompletionParams) -> list[types.CompletionItem]:
    project = ls.project
    if (document := project.files.open(params.text_document.uri)) and project.graph.summary:
        positions = ls.positions(document)
        if slot := slot_at(document, positions.offset(params.position)):
            return complete(slot, project.graph.summary, project.creations, positions)
    return []


def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    project = ls.project
    if (document := project.files.open(params.text_document.uri)) and project.graph.summary:
        positions = ls.positions(document)
        slot = slot_at(document, positions.offset(params.position))
        if slot and (text := Descriptions(slot, project.graph.summary).in_full(slot.name)):
            content = types.MarkupContent(types.MarkupKind.PlainText, text)
            return types.Hover(content, positions.range(slot.span))
    return None
