"""A retriever for neo4j-graphrag that stands in for `Text2CypherRetriever`."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import neo4j

from nearmatch.agents.answering import NOTE_KEY, ApplyFixes, answer, when_for
from nearmatch.agents.prompt_schema import structured_schema
from nearmatch.local import attach
from nearmatch_client import ClientError, sync

try:
    from neo4j_graphrag.exceptions import Text2CypherRetrievalError
    from neo4j_graphrag.generation.prompts import Text2CypherTemplate
    from neo4j_graphrag.llm import LLMInterface
    from neo4j_graphrag.retrievers.base import Retriever
    from neo4j_graphrag.retrievers.text2cypher import extract_cypher
    from neo4j_graphrag.schema import format_schema
    from neo4j_graphrag.types import RawSearchResult, RetrieverResult, RetrieverResultItem
except ModuleNotFoundError as error:
    raise ImportError("This needs an extra. In a clone: pip install '.[graphrag]'") from error


class NearmatchRetriever(Retriever):
    """A retriever that applies sure fixes, and says why a result is empty.

    It takes the arguments of `Text2CypherRetriever`. With a driver it runs in this process. In the
    driver's place it also takes a broker, from `nearmatch_client.sync.connect`.
    """

    def __init__(
        self,
        driver: neo4j.Driver | sync.Broker,
        llm: LLMInterface,
        neo4j_schema: str | None = None,
        examples: Sequence[str] | None = None,
        result_formatter: Callable[[neo4j.Record], RetrieverResultItem] | None = None,
        custom_prompt: str | None = None,
        neo4j_database: str | None = None,
        *,
        apply_fixes: ApplyFixes = True,
        sample_values: bool = False,
    ) -> None:
        when_for(apply_fixes)  # A wrong value fails here, and not within a search.
        # The base class's own set-up only asks a driver about vector indexes.
        if isinstance(driver, sync.Broker):
            self._broker = driver
        else:
            self.driver = driver
            self._broker = attach(driver, neo4j_database, sample_values=sample_values)
        self.llm, self.examples, self.custom_prompt = llm, examples, custom_prompt
        self.result_formatter, self.neo4j_database = result_formatter, neo4j_database
        self.apply_fixes = apply_fixes
        if not neo4j_schema:
            summary = self._broker.summary(all_values=sample_values)
            schema = structured_schema(summary, with_values=sample_values)
            neo4j_schema = format_schema(schema, sample_values)
        self.neo4j_schema = neo4j_schema

    def get_search_results(
        self, query_text: str, prompt_params: Mapping[str, Any] | None = None
    ) -> RawSearchResult:
        """Have the model write Cypher for a question, and return its records.

        Args:
            query_text: The question, in natural language.
            prompt_params: Further values for the prompt, which may replace its schema or examples.
        """
        own = {"schema": self.neo4j_schema, "examples": "\n".join(self.examples or ())}
        prompt = Text2CypherTemplate(template=self.custom_prompt).format(
            query_text=query_text, **own | dict(prompt_params or {})
        )
        cypher = extract_cypher(self.llm.invoke(prompt).content)
        try:
            found = answer(self._broker, cypher, apply_fixes=self.apply_fixes)
        except ClientError as error:
            raise Text2CypherRetrievalError(f"Failed to get search result: {error}") from error
        metadata = {
            "cypher": found.fix.cypher if found.fix else cypher,
            "generated_cypher": cypher,
            "assessment": found.assessment.model_dump(exclude={"id", "seq", "type"}),
            NOTE_KEY: found.note,
        }
        return RawSearchResult(records=list(map(neo4j.Record, found.rows)), metadata=metadata)

    def search(self, *args: Any, **kwargs: Any) -> RetrieverResult:
        """Return an item for each record. If there is anything to tell, a note comes first."""
        result = super().search(*args, **kwargs)
        if note := (result.metadata or {}).get(NOTE_KEY):
            content = json.dumps({NOTE_KEY: note}, ensure_ascii=False)
            result.items.insert(0, RetrieverResultItem(content=content, metadata={NOTE_KEY: note}))
        return result
