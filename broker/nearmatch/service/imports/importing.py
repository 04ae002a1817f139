"""Answer `import_documents`.

All that can refuse the whole file, and all that takes long, comes before the first write. The
documents are then stored one by one, so the reply says how far that got.
"""

import secrets
from collections import Counter
from collections.abc import Sequence

import anyio

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.runtime.errors import InvalidRequestError, NearmatchError, UnavailableError
from nearmatch.service.documents import Documents
from nearmatch.service.imports.drafts import Draft
from nearmatch.service.imports.files import read_file, unpack
from nearmatch.service.imports.queries import Checker
from nearmatch_client import protocol


async def import_documents(
    engine: Engine, request: protocol.ImportDocuments, user: User
) -> list[protocol.Imported]:
    drafts = await anyio.to_thread.run_sync(lambda: read_file(unpack(request.file)))
    documents = Documents(engine.store, engine.settings, user.name)
    own = (await documents.library()).documents
    targets = _namesakes(drafts, own) if request.replace else [None] * len(drafts)
    seconds = min(protocol.Options().timeout, user.limits.timeout)
    checker = Checker(engine, user, anyio.current_time() + seconds)
    notes = [[*draft.notes, *await checker.notes_on(draft.content)] for draft in drafts]

    nonce, stored = request.nonce or secrets.token_hex(), list[protocol.ImportedDocument]()
    for index, ((content, _), old) in enumerate(zip(drafts, targets, strict=True)):
        try:
            head = await documents.put(content, old, f"{nonce} {index}")
        except NearmatchError as error:
            fate = "may not be stored" if isinstance(error, UnavailableError) else "is not stored"
            left = len(drafts) - index - 1
            rest = f" The import stopped there, with {left} more to go." if left else ""
            failure = f"“{content.title}” {fate}. {error}{rest}"
            return [protocol.Imported(documents=stored, failure=failure)]
        is_same = old and old.revision == head.revision
        stored.append(
            protocol.ImportedDocument(
                head=head,
                outcome="unchanged" if is_same else "replaced" if old else "added",
                notes=notes[index],
            )
        )
    return [protocol.Imported(documents=stored)]


def _namesakes(
    drafts: Sequence[Draft], own: Sequence[protocol.DocumentHead]
) -> list[protocol.DocumentHead | None]:
    """Return the document that each draft replaces. A file has no ids, as an id is a link."""
    names = [(draft.content.kind, draft.content.title) for draft in drafts]
    in_file, in_store = Counter(names), Counter((head.kind, head.title) for head in own)
    for kind, title in names:
        for holder, counts in ("The file has", in_file), ("You have", in_store):
            if counts[kind, title] > 1:
                raise InvalidRequestError(
                    f"{holder} more than one {kind} called “{title}”, so it is unclear which is "
                    "meant. Rename one."
                )
    heads = {(head.kind, head.title): head for head in own}
    return [heads.get(name) for name in names]
