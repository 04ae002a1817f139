"""The messages of `nearmatch.v1`. The protocol's JSON Schema is generated from these models."""

# ruff: noqa: RUF012 (pydantic copies a default for each model)

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from nearmatch_client.diagnoses import Diagnosis as Diagnosis
from nearmatch_client.documents import Content, ParameterType, Sharing
from nearmatch_client.events import OperationEvent, Received
from nearmatch_client.events import PartKind as PartKind
from nearmatch_client.events import Place as Place
from nearmatch_client.summaries import Summary as Summary

SUBPROTOCOL = "nearmatch.v1"
PATH = "/ws"
MOST_FRAME_BYTES = 16 * 1024 * 1024
"""Up to here a broker reads a message, and so can refuse it without closing the connection."""
DEFAULT_PORT = 8765
DEFAULT_URL = f"ws://127.0.0.1:{DEFAULT_PORT}"

Profile = Literal["default", "paper", "why_empty"]
Order = Literal["likely", "most_selective", "least_selective", "arrival"]
Heuristic = Literal["maximum_impact", "minimum_cardinality"]
Comparator = Literal["vertex", "edge", "path1", "path2", "path3"]
Language = Literal["cypher", "sparql"]
OneTable = Literal["if_sure", "if_likely", "never"]
"""The values of `when` under which all the rows that are sent are one table."""
When = Literal["always", "if_empty", "if_wrong", OneTable]
Confidence = Literal["sure", "likely", "guess"]
AssessmentKind = Literal["fine", "mistake", "none", "absent", "unsure"]
Role = Literal["fix", "nearby"]
Reason = Literal["exhausted", "limit", "timeout", "cancelled"]
ErrorCode = Literal[
    "syntax",
    "not_read_only",
    "invalid_request",
    "too_large",
    "query_failed",
    "unauthorized",
    "overloaded",
    "unavailable",
    "resume_lost",
    "not_found",
    "forbidden",
    "conflict",
    "over_quota",
    "internal",
]

_Id = Annotated[str, Field(min_length=1, max_length=256)]
_Positive = Annotated[float, Field(gt=0)]


def _without_defaults(schema: dict[str, Any]) -> None:
    for field in schema["properties"].values():
        field.pop("default")


class _Sent(BaseModel):
    """What a client writes. Nothing is coerced or passed over, so that a slip is reported."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


class Part(_Sent):
    """A stretch of the query's text, in code points."""

    start: Annotated[int, Field(ge=0)]
    end: Annotated[int, Field(ge=0)]


class Options(_Sent):
    profile: Profile = "default"
    max_cost: Annotated[float, Field(ge=0)] = 2
    costs: dict[str, _Positive | None] = {}
    """Edit name to cost. Null turns the edit off."""
    pin: list[str | Part] = []
    """Parts that no rewrite may change: a stretch of the query, or Cypher wherever it occurs."""
    focus: list[Part] = []
    """If there are any, only rewrites whose every edit concerns one of these parts are tried."""
    expect: dict[str, Any] = {}
    """The values that some columns of one row should have. A text also stands for what it spells.

    `why` then says what keeps that row out, and a search sends only rewrites that have it.
    """
    order: Order = "likely"
    """The order of the rewrites within a tier."""
    when: When = "always"
    """When rewrites are sent. `if_wrong` sends only the assessment's fix, after the exact rows.

    `if_sure`, `if_likely` and `never` send one table: the rows of a fix that has at least that
    confidence, or else those of the query.
    """
    keep_params: bool | None = None
    """Whether rewrites and messages keep to the rows that the query's parameters select.

    Null is true under the profile `default`, unless the query has a marked path.
    """
    max_rewrites: Annotated[int, Field(ge=0)] | None = 10
    """Stop after so many rewrites with new rows. Null for all."""
    rows_per_rewrite: Annotated[int, Field(ge=1)] | None = 100
    """The most new rows to take from each rewrite. Null for all."""
    rewrite_timeout: _Positive = 5
    """Seconds of work for each rewrite."""
    timeout: _Positive = 60
    """Seconds of work for the operation. Time spent waiting for the client does not count."""
    heuristic: Heuristic = "maximum_impact"
    """Under `why_empty`, how the nodes and hops to relax are chosen."""
    comparator: Comparator = "path1"
    """Under `why_empty`, the average cardinality that ranks the candidates."""
    notation_weight: Annotated[float, Field(ge=0, le=1)] | None = None
    """Under `why_empty`, the share of labels, types and predicates in a distance. Null: dynamic."""
    budget: _Positive = 10
    """Under `why_empty`, seconds for which the first relaxation that matches is improved on."""
    insertions: dict[str, _Positive] | None = None
    """In a marked path, the only types that may be inserted, with their costs. `*` is any other."""
    substitutions: dict[str, dict[str, _Positive]] | None = None
    """In a marked path, the only types that each may be replaced by, with their costs."""
    engine: Literal["auto", "automaton", "rewriting"] = "auto"
    """How marked paths are evaluated. The answers and their costs are the same."""


class Hello(_Sent):
    type: Literal["hello"] = "hello"
    token: str | None = None


class Question(_Sent):
    """What `query` and `subscribe` have in common."""

    type: str
    id: _Id
    text: str
    language: Language = "cypher"
    params: dict[str, Any] | None = None
    options: Options | None = None
    credit: Annotated[int, Field(ge=0)] | None = None
    """How many rows may be sent before a `more`. Unlimited if absent."""


class Query(Question):
    type: Literal["query"] = "query"


class Subscribe(Question):
    """Stays open: `ready` follows the result, and a `diff` each change to it."""

    type: Literal["subscribe"] = "subscribe"
    keep_order: bool | None = None
    """Give each entry of a diff its `index`, and send a diff when rows only change places."""


class Why(_Sent):
    """Answered by a `diagnosis`. Each probe may take `rewrite_timeout`, and all take `timeout`."""

    type: Literal["why"] = "why"
    id: _Id
    text: str
    params: dict[str, Any] | None = None
    options: Options | None = None


class Resume(_Sent):
    """Go on with an operation, on any connection of its user to any broker."""

    type: Literal["resume"] = "resume"
    id: _Id
    token: _Id
    after: Annotated[int, Field(ge=0)]
    """The last `seq` received. With 0, the operation is sent again from its start."""
    credit: Annotated[int, Field(ge=0)] | None = None
    """Takes the place of the credit that the operation had left."""


class Further(_Sent):
    """The options that an extension may change. The others stay as the search had them."""

    max_cost: Annotated[float, Field(ge=0)] = 2
    max_rewrites: Annotated[int, Field(ge=0)] | None = 10
    rows_per_rewrite: Annotated[int, Field(ge=1)] | None = 100
    rewrite_timeout: _Positive = 5
    timeout: _Positive = 60

    model_config = ConfigDict(json_schema_extra=_without_defaults)


class Extend(_Sent):
    """Take a search further as a new operation, which repeats none of its answers."""

    type: Literal["extend"] = "extend"
    id: _Id
    token: _Id
    options: Further | None = None
    rewrite: Annotated[int, Field(ge=1)] | None = None
    """Send only further rows of this rewrite."""
    after: Annotated[int, Field(ge=1)] | None = None
    """Count the search's events as received only up to this `seq`."""
    credit: Annotated[int, Field(ge=0)] | None = None


class History(_Sent):
    """Answered by a `visit` for each of the user's past queries, the latest first."""

    type: Literal["history"] = "history"
    id: _Id
    limit: Annotated[int, Field(ge=1)] = 50


class Choose(_Sent):
    """Note in the history that the user took up a rewrite. Answered by that `visit`."""

    type: Literal["choose"] = "choose"
    id: _Id
    token: _Id
    rewrite: Annotated[int, Field(ge=0)]


class Summarise(_Sent):
    """Answered by a `summary` event."""

    type: Literal["summary"] = "summary"
    id: _Id
    all_values: bool | None = None
    """Have `samples` list every value of each key that it has, rather than a few."""


class Outline(_Sent):
    """Answered by a `parts` event. The query is not run."""

    type: Literal["outline"] = "outline"
    id: _Id
    text: str


class NewNodes(_Sent):
    """Nodes that a statement creates, or that it gives labels or keys."""

    labels: list[str]
    keys: list[str]
    """`*` stands for keys that are known only as it runs."""
    matched: list[str] | None = None
    """If they are there already, the labels by which they are found."""


class NewRelationships(_Sent):
    """Relationships that a statement creates, or that it gives keys."""

    start: list[str]
    types: list[str]
    end: list[str]
    keys: list[str]
    matched: bool = False
    """Whether they are there already."""


class Check(_Sent):
    """Answered by an `assessment`. The statement is not run, and so it may write."""

    type: Literal["check"] = "check"
    id: _Id
    text: str
    params: dict[str, Any] | None = None
    creates: Annotated[list[NewNodes | NewRelationships], Field(max_length=1000)] | None = None
    """What other statements will have made. The graph is taken to have it."""


class ListDocuments(_Sent):
    """Answered by a `library` event."""

    type: Literal["list_documents"] = "list_documents"
    id: _Id


class CreateDocument(_Sent):
    """Store a new dashboard or saved query. Answered by the `document`."""

    type: Literal["create_document"] = "create_document"
    id: _Id
    content: Content
    nonce: Annotated[str, Field(min_length=16, max_length=256)] | None = None
    """Random text. A second request with the same one gets the document that the first made."""


class OpenDocument(_Sent):
    """Answered by the `document`."""

    type: Literal["open_document"] = "open_document"
    id: _Id
    document: _Id


class SaveDocument(_Sent):
    """Replace a document's content. Answered by the `document`, once it is stored."""

    type: Literal["save_document"] = "save_document"
    id: _Id
    document: _Id
    revision: int
    """The revision that was edited. If there is a later one, the error is `conflict`."""
    content: Content


class ShareDocument(_Sent):
    """Say what others may do with a document of yours. Answered by the `document`."""

    type: Literal["share_document"] = "share_document"
    id: _Id
    document: _Id
    sharing: Sharing


class DeleteDocument(_Sent):
    """Delete a document of yours, unless it has a later revision than this one."""

    type: Literal["delete_document"] = "delete_document"
    id: _Id
    document: _Id
    revision: int


class ImportDocuments(_Sent):
    """Store the documents of a file, which is an export or NeoDash's. Answered by `imported`."""

    type: Literal["import_documents"] = "import_documents"
    id: _Id
    file: str
    """Its bytes, compressed by gzip and then written in base64."""
    replace: bool = False
    """Save each over your document of the same kind and title, if you have one."""
    nonce: Annotated[str, Field(min_length=16, max_length=256)] | None = None
    """Random text. A second request with the same one adds nothing that the first has added."""


class More(_Sent):
    type: Literal["more"] = "more"
    id: _Id
    rows: Annotated[int, Field(ge=0)]


class Cancel(_Sent):
    type: Literal["cancel"] = "cancel"
    id: _Id


class Welcome(Received):
    type: Literal["welcome"] = "welcome"
    protocol: str = SUBPROTOCOL
    version: str
    """The broker's release."""
    user: str | None = None
    """Null if the broker has no sign-in."""
    expires_in: float | None = None
    """Seconds until the connection is closed, unless `hello` brings a newer token."""
    limits: dict[str, float] = {}


class Started(OperationEvent):
    type: Literal["started"] = "started"
    columns: list[str]
    resume: str | None = None
    """A token to resume the operation with. Null when it cannot be resumed."""


class Edit(Received):
    kind: str
    cost: float
    description: str
    start: int
    """With `end`, the part of the query's text that it concerns, in code points."""
    end: int


class Change(Received):
    """`text` stands in the rewrite where the query's text runs from `start` up to `end`."""

    start: int
    end: int
    text: str


class Fix(Received):
    """A rewrite that mends findings, and is meant to keep the question."""

    cypher: str
    edits: list[Edit]
    changes: list[Change]
    has_rows: bool | None
    """Null if that could not be told in time."""
    sure: bool
    """Whether `confidence` is `sure`."""
    # A session that release 0.2 has stored tells only whether its fix is sure.
    confidence: Confidence = Field(default_factory=lambda fix: "sure" if fix["sure"] else "guess")
    """`sure` is proven to keep the meaning. `likely` is the one clear correction of a query that
    cannot match. All else is a `guess`."""
    applied: bool = False
    """Whether its rows are the one table, in the place of the query's own."""
    held_back: bool = False
    """Whether it takes in so many more matches than the query that it must not be run unasked."""

    @property
    def description(self) -> str:
        """The change in words."""
        return "; ".join(edit.description for edit in self.edits)

    def includes(self, rewrite: "Rewrite") -> bool:
        """Whether a rewrite is this fix, or makes only some of its edits."""
        own = {edit.description for edit in self.edits}
        is_part = bool(rewrite.edits) and own.issuperset(e.description for e in rewrite.edits)
        return is_part or rewrite.cypher == self.cypher


class Finding(Received):
    """One thing that an assessment has found, with its place in the query's text."""

    code: str
    message: str
    start: int
    end: int
    values: list[Any] = []
    """Stored names or values to choose from."""
    fix: Fix | None = None
    """A guess that mends it, if the assessment's fix does not: that fix with all the guesses."""


HEADLINES = {
    "fine": "No fault was found in the query.",
    "mistake": "The query has a mistake.",
    "none": "The query has no rows, and no fault was found in its names, arrows or types.",
    "absent": "The graph does not hold what the query asks for.",
    "unsure": "The query may be wrong.",
}


class Assessment(OperationEvent):
    """Whether the query is wrong, or its answer is none."""

    type: Literal["assessment"] = "assessment"
    kind: AssessmentKind
    message: str
    """Empty under `fine`."""
    headline: str = Field(default_factory=lambda assessment: HEADLINES[assessment["kind"]])
    """The kind in words or, if the query could not be checked, the cause of that."""
    has_rows: bool | None = None
    """Whether the query as written has any match. Null if it was not run to its end."""
    findings: list[Finding] = []
    fix: Fix | None = None

    def __str__(self) -> str:
        return f"{self.headline} {self.message}".strip()


class ValueCount(Received):
    value: Any
    count: int


class Breakdown(Received):
    """What a dropped condition had kept out: the values that match without it, and how often."""

    subject: str
    """What the condition tested, such as `c.type`."""
    values: list[ValueCount]
    """The commonest first."""
    others: int
    """How many more values there are."""
    exact: bool
    """False if only the first matches were looked at."""


class Rewrite(OperationEvent):
    type: Literal["rewrite"] = "rewrite"
    rewrite: int
    """Its number. 0 is the query itself."""
    cost: float
    cypher: str
    """Runs unchanged with the query's parameters."""
    columns: list[str]
    role: Role | None = None
    """A `nearby` rewrite answers another question. Null for the query itself."""
    edits: list[Edit] = []
    changes: list[Change] = []
    """What turns the query's text into `cypher`, from left to right."""
    count: int | None = None
    """How many matches reach its RETURN, if they were counted."""
    count_exact: bool | None = None
    """False if counting stopped at `count`."""
    held_back: bool = False
    """Whether it was not run, since it would aggregate, sort or walk `count` matches or more.

    An `extend` that names it runs it.
    """
    breakdown: Breakdown | None = None
    """Under the profile `default`, if all that it does is to drop a condition on one value."""

    @property
    def description(self) -> str:
        """The change in words."""
        return "; ".join(edit.description for edit in self.edits) or "the query as written"


class BestSoFar(OperationEvent):
    """Under `why_empty`, a relaxation that matches and is nearer than any before it."""

    type: Literal["best_so_far"] = "best_so_far"
    distance: float
    """What its cost would be."""
    cypher: str
    edits: list[Edit]
    changes: list[Change]


class Rows(OperationEvent):
    type: Literal["rows"] = "rows"
    rewrite: int
    cost: float
    rows: list[list[Any]]
    truncated: bool = False
    """True on a rewrite's last batch if it may have more new rows than were sent."""


class Tier(OperationEvent):
    type: Literal["tier"] = "tier"
    cost: float
    complete: bool
    """False once anything was cut short, at this cost or a lower one."""


class Notice(OperationEvent):
    type: Literal["warning"] = "warning"
    code: str
    message: str
    start: int | None = None
    end: int | None = None
    suggestion: str | None = None
    """Text to put from `start` up to `end`."""


class Ready(OperationEvent):
    """A subscription's first result is whole."""

    type: Literal["ready"] = "ready"


class Entry(Received):
    cost: float
    rewrite: int
    row: list[Any]
    index: int | None = Field(None, exclude_if=lambda index: index is None)
    """Under `keep_order`, where it is taken out or put in, once those before it have been."""


class Diff(OperationEvent):
    """Each entry takes one row of credit. A row that moves is both removed and added."""

    type: Literal["diff"] = "diff"
    added: list[Entry]
    removed: list[Entry]
    partial: bool = False
    """True if the change goes on in the next diff."""
    complete: bool = True
    """False if anything of the result, as it now stands, was cut short."""


class Choice(Received):
    cost: float
    cypher: str
    description: str


class Visit(OperationEvent):
    """A past query."""

    type: Literal["visit"] = "visit"
    token: str
    """Resumes it, for as long as its events are kept."""
    time: float
    """When it was asked, in seconds since the epoch."""
    text: str
    language: Language = "cypher"
    params: dict[str, Any]
    options: dict[str, Any]
    """Those that were given."""
    chosen: list[Choice] = []


class Parts(OperationEvent):
    """The parts of a query that can be pinned or focused on, from left to right."""

    type: Literal["parts"] = "parts"
    parts: list[Place]
    parameters: dict[str, ParameterType] = {}
    """The type of each parameter, where the summary or the query shows what it is compared with."""


class DocumentHead(Received):
    """What is known of a dashboard or a saved query, apart from its content."""

    document: str
    """Its id."""
    kind: Literal["dashboard", "query"]
    title: str
    revision: int
    """Counts its saves, from 1."""
    owner: str
    """Empty if the broker had no sign-in."""
    sharing: Sharing
    saved_by: str
    saved_at: float
    """In seconds since the epoch."""


class Document(OperationEvent):
    type: Literal["document"] = "document"
    head: DocumentHead
    content: Content
    can_edit: bool


class Library(OperationEvent):
    """The user's own documents, the last to be saved first."""

    type: Literal["library"] = "library"
    documents: list[DocumentHead]
    shared: list[DocumentHead] = []
    """Those of others that the user has opened and still may, and those made without sign-in."""
    used_bytes: int
    quota_bytes: int
    risk: str | None
    """Why saves are refused or may not last."""


class ImportNote(Received):
    """Something that an import has changed or left out, or a query that does not fit the graph."""

    kind: Literal["changed", "left_out", "query"]
    page: str = ""
    card: str = ""
    """With `page`, the titles of what it is about. Both are empty for the whole document."""
    message: str


class ImportedDocument(Received):
    head: DocumentHead
    outcome: Literal["added", "replaced", "unchanged"]
    notes: list[ImportNote]


class Imported(OperationEvent):
    """The documents that an import has stored, in the order of their file."""

    type: Literal["imported"] = "imported"
    documents: list[ImportedDocument]
    failure: str | None = None
    """Why the rest of the file was not stored, if it was not."""


class Stats(Received):
    candidates: int = 0
    """The rewrites that were generated. Most that cannot match never are."""
    pruned: int = 0
    """Those that were ruled out without asking Neo4j."""
    cached: int = 0
    """Those whose count, or whose whole outcome, came from Redis."""
    executed: int = 0
    """Those that Neo4j counted or ran."""
    timed_out: int = 0
    seconds: float = 0


class Done(OperationEvent):
    type: Literal["done"] = "done"
    reason: Reason
    stats: Stats
    found: bool
    """Whether there was any answer. The row of an aggregate over no match is none."""


class Error(OperationEvent):
    type: Literal["error"] = "error"
    code: ErrorCode | str
    message: str
    retryable: bool = False
    retry_after: float | None = None
    """If nothing was done, the seconds after which the same request may fare better."""
    line: int | None = None
    """With `column`, where the cause lies in the query's text. Both count from 1."""
    column: int | None = None
    assessment: Assessment | None = None
    """Under the profile `default`, for a query that Neo4j has refused, or that has failed."""


DocumentRequest = (
    ListDocuments | CreateDocument | OpenDocument | SaveDocument | ShareDocument | DeleteDocument
)
Opening = (
    Query
    | Subscribe
    | Why
    | Resume
    | Extend
    | History
    | Choose
    | Summarise
    | Outline
    | Check
    | DocumentRequest
    | ImportDocuments
)
Request = Hello | Opening | More | Cancel
Event = (
    Started
    | Assessment
    | BestSoFar
    | Diagnosis
    | Rewrite
    | Rows
    | Tier
    | Notice
    | Ready
    | Diff
    | Visit
    | Summary
    | Parts
    | Document
    | Library
    | Imported
    | Done
    | Error
)

REQUESTS = TypeAdapter[Request](Annotated[Request, Field(discriminator="type")])
REPLIES = TypeAdapter[Welcome | Event](Annotated[Welcome | Event, Field(discriminator="type")])


def json_schema() -> dict[str, Any]:
    """One schema for every frame, with `Request` and `Reply` among its definitions."""
    roots, shared = TypeAdapter.json_schemas(
        [("Request", "validation", REQUESTS), ("Reply", "serialization", REPLIES)]
    )
    definitions = shared["$defs"] | {name: root for (name, _), root in roots.items()}
    definitions["Request"]["required"] = ["type"]
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": SUBPROTOCOL,
        "anyOf": [{"$ref": "#/$defs/Request"}, {"$ref": "#/$defs/Reply"}],
        "$defs": definitions,
    }
