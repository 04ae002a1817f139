"""Store dashboards and saved queries for their owners, and for those they are shared with.

A document holds queries and no rows, so sharing one shows nothing of the graph.
"""

import logging
import secrets
import time
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, NamedTuple, TypeVar

from pydantic import BaseModel, ByteSize, Field, ValidationError
from pydantic_core import to_json

from nearmatch.config.settings import Settings
from nearmatch.runtime.errors import (
    ConflictError,
    ForbiddenError,
    InvalidRequestError,
    NearmatchError,
    NotFoundError,
    OverQuotaError,
    TooLargeError,
    UnavailableError,
)
from nearmatch.service.document_versions import read_content
from nearmatch.store import documents
from nearmatch.store.connection import NoStoreError, Store, StoreUnavailableError
from nearmatch.store.documents import MAX_DOCUMENTS, Outcome, Record
from nearmatch.store.persistence import UnsafeStoreError
from nearmatch_client import protocol
from nearmatch_client.documents import VERSION, Content, Sharing

logger = logging.getLogger(__name__)

MAX_DOCUMENT_BYTES = 2**20
MAX_DOCUMENT_VALUES = 4996
"""With any more, the message that saves it would be refused."""

T = TypeVar("T")


class _StoredHead(BaseModel):
    format: Annotated[int, Field(ge=1, le=VERSION)] = 1
    head: protocol.DocumentHead


class _Found(NamedTuple):
    head: protocol.DocumentHead
    content: Content
    record: Record


class _OvertakenError(Exception):
    """Another write came between a request's read and its own write."""


@dataclass(frozen=True)
class Documents:
    """The documents as one user may see and change them."""

    store: Store
    settings: Settings
    user: str

    async def answer(self, request: protocol.DocumentRequest) -> list[protocol.Event]:
        """Carry out a request. Sending one twice has the effect of sending it once."""
        return await self._until_done(partial(self._attempt, request))

    async def library(self) -> protocol.Library:
        return await self._until_done(self._list)

    async def put(
        self, content: Content, old: protocol.DocumentHead | None, nonce: str
    ) -> protocol.DocumentHead:
        """Save over `old`, or else create a document."""

        async def attempt() -> protocol.Document:
            if old:
                return await self._save(await self._open(old.document), content, old.revision)
            return await self._create(content, nonce)

        return (await self._until_done(attempt)).head

    async def _until_done(self, attempt: Callable[[], Awaitable[T]]) -> T:
        while True:
            try:
                return await attempt()
            except _OvertakenError:
                continue
            except NoStoreError:
                raise InvalidRequestError("Documents need Redis, and there is none.") from None
            except UnsafeStoreError as error:
                raise UnavailableError(_refusal(str(error))) from None
            except StoreUnavailableError as error:
                # With no `retry_after`, since a write may have been made, and a person is waiting.
                raise UnavailableError(str(error)) from None

    async def risk(self) -> str | None:
        """Say why saves are refused or may be lost, and what would keep them."""
        if self.settings.temporary:
            return "What you save is lost when nearmatch stops, as it was started with --temporary."
        risk = await documents.risk_of_loss(self.store, self.user)
        return _refusal(risk) if risk and not self.settings.allow_document_loss else risk

    async def _attempt(self, request: protocol.DocumentRequest) -> list[protocol.Event]:
        match request:
            case protocol.ListDocuments():
                return [await self._list()]
            case protocol.CreateDocument():
                return [await self._create(request.content, request.nonce)]
            case protocol.OpenDocument():
                found = await self._open(request.document)
                if found.head.owner not in (self.user, ""):
                    with suppress(StoreUnavailableError):  # A full Redis can still be read.
                        await documents.note_opened(self.store, self.user, request.document)
                return [self._event(found.head, found.content)]
            case protocol.SaveDocument():
                found = await self._open(request.document)
                return [await self._save(found, request.content, request.revision)]
            case protocol.ShareDocument():
                return [await self._share(await self._open(request.document), request.sharing)]
            case protocol.DeleteDocument():
                await self._delete(request.document, request.revision)
                return []

    async def _list(self) -> protocol.Library:
        stored, used = await documents.list_heads(self.store, self.user)
        others: list[bytes] = []
        if self.user:
            # What was made without sign-in was in everyone's list, and has no owner to give a link.
            others, _ = await documents.list_heads(self.store, "")
            others += await documents.opened_heads(self.store, self.user)
        return protocol.Library(
            documents=_latest_first(_readable(stored)),
            shared=_latest_first(filter(self._can_read, _readable(others))),
            used_bytes=used,
            quota_bytes=self.settings.user_document_bytes,
            risk=await self.risk(),
        )

    async def _create(self, content: Content, nonce: str | None) -> protocol.Document:
        id = documents.document_id(self.user, nonce or secrets.token_hex())
        if found := await self._find(id):
            return await self._write(found.head, found.content, found.record)
        head = protocol.DocumentHead(
            document=id,
            kind=content.kind,
            title=content.title,
            revision=1,
            owner=self.user,
            # What anyone could edit stays so by its link, if sign-in is turned on later.
            sharing="private" if self.user else "edit",
            saved_by=self.user,
            saved_at=time.time(),
        )
        return await self._write(head, content, None)

    async def _save(self, found: _Found, content: Content, revision: int) -> protocol.Document:
        head = found.head
        if not self._can_edit(head):
            raise ForbiddenError(f"{head.owner} has shared this to be read, not edited.")
        if content.kind != head.kind:
            raise InvalidRequestError(f"That document is a {head.kind}, not a {content.kind}.")
        # An equal content is written again, as the save that brought it may not have reached disk.
        if content != found.content:
            _check_revision(head, revision)
            saved = {"revision": head.revision + 1, "saved_by": self.user, "saved_at": time.time()}
            head = head.model_copy(update={"title": content.title, **saved})
        return await self._write(head, content, found.record)

    async def _share(self, found: _Found, sharing: Sharing) -> protocol.Document:
        self._check_owner(found.head, "share")
        head = found.head.model_copy(update={"sharing": sharing})
        return await self._write(head, found.content, found.record)

    async def _delete(self, id: str, revision: int) -> None:
        if not (found := await self._find(id)):
            return
        # Otherwise nobody could withdraw what was made without sign-in.
        if found.head.owner or not self._can_edit(found.head):
            self._check_owner(found.head, "delete")
        _check_revision(found.head, revision)
        outcome = await documents.delete_record(
            self.store, id, found.record, allow_loss=self.settings.allow_document_loss
        )
        if outcome is Outcome.CHANGED:
            raise _OvertakenError

    async def _open(self, id: str) -> _Found:
        if found := await self._find(id):
            return found
        raise NotFoundError(
            "There is no such dashboard or saved query. It may be deleted, or not shared with you."
        )

    async def _find(self, id: str) -> _Found | None:
        """Return the document, unless the user may not know that it exists."""
        if not (record := await documents.get_record(self.store, id)):
            return None
        try:
            stored = _StoredHead.model_validate_json(record.head)
            if not self._can_read(stored.head):
                return None
            return _Found(stored.head, read_content(record.content, stored.format), record)
        except ValidationError:
            raise NearmatchError("That document is damaged, or is from a later release.") from None

    async def _write(
        self, head: protocol.DocumentHead, content: Content, old: Record | None
    ) -> protocol.Document:
        new = Record(to_json(_StoredHead(format=VERSION, head=head)), to_json(content))
        if len(new.content) > MAX_DOCUMENT_BYTES:
            raise TooLargeError(f"A {head.kind} may take {MAX_DOCUMENT_BYTES >> 20} MiB.")
        quota = self.settings.user_document_bytes
        match await documents.put_record(
            self.store, head.document, old, new, quota, allow_loss=self.settings.allow_document_loss
        ):
            case Outcome.WRITTEN:
                return self._event(head, content)
            case Outcome.CHANGED:
                raise _OvertakenError
            case Outcome.TOO_MANY:
                raise self._over_quota(head, f"{MAX_DOCUMENTS:,}")
            case Outcome.TOO_LARGE:
                raise self._over_quota(head, ByteSize(quota).human_readable(separator=" "))

    def _event(self, head: protocol.DocumentHead, content: Content) -> protocol.Document:
        return protocol.Document(head=head, content=content, can_edit=self._can_edit(head))

    def _can_read(self, head: protocol.DocumentHead) -> bool:
        return head.owner == self.user or (bool(self.user) and head.sharing != "private")

    def _can_edit(self, head: protocol.DocumentHead) -> bool:
        return head.owner == self.user or head.sharing == "edit"

    def _check_owner(self, head: protocol.DocumentHead, action: str) -> None:
        if head.owner != self.user:
            raise ForbiddenError(f"Only its owner may {action} a {head.kind}.")

    def _over_quota(self, head: protocol.DocumentHead, limit: str) -> OverQuotaError:
        whose = "Your" if head.owner == self.user else "Its owner's"
        return OverQuotaError(
            f"{whose} dashboards and saved queries would pass the quota of {limit}. "
            "Delete some to make room."
        )


def _readable(stored: Iterable[bytes]) -> Iterator[protocol.DocumentHead]:
    for text in stored:
        try:
            yield _StoredHead.model_validate_json(text).head
        except ValidationError:
            logger.warning("A document is damaged, or is from a later release.")


def _latest_first(heads: Iterable[protocol.DocumentHead]) -> list[protocol.DocumentHead]:
    return sorted(heads, key=lambda head: -head.saved_at)


def _refusal(risk: str) -> str:
    return (
        f"The broker refuses to save. {risk} "
        "Or accept the risk with nearmatch's setting allow_document_loss."
    )


def _check_revision(head: protocol.DocumentHead, edited: int) -> None:
    if edited != head.revision:
        who = head.saved_by or "Someone"
        raise ConflictError(f"{who} has saved this {head.kind} since you opened it.")
