"""A retriever for neo4j-graphrag that stands in for `Text2CypherRetriever`."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

import neo4j
from pydantic import ValidationError

from nearmatch.agents.answering import NOTE_KEY, ApplyFixes, answer, when_for
from nearmatch.agents.records import to_records
from nearmatch.local import attach
from nearmatch.runtime.errors import NearmatchError
from nearmatch_client import ClientError, sync

try:
    from neo4j_graphrag import exceptions, types
    from neo4j_graphrag.generation.prompts import Text2CypherTemplate
    from neo4j_graphrag.llm import LLMInterface
    from neo4j_graphrag.retrievers.text2cypher import Text2CypherRetriever, extract_cypher
    from neo4j_graphrag.schema import format_schema
    from neo4j_graphrag.types import RawSearchResult, RetrieverResult, RetrieverResultItem

    from nearmatch.agents.prompt_schema import read_schema
    from nearmatch.agents.retrying import answer_with_retry
except ModuleNotFoundError as error:
    raise ImportError("This needs an extra. In a clone: pip install '.[graphrag]'") from error


class NearmatchRetriever(Text2CypherRetriever):
    """A retriever that applies sure fixes, asks again after a mistake, and explains no rows.

    It takes the arguments of `Text2CypherRetriever`. With a driver it runs in this process. In the
    driver's place it also takes a broker, from `nearmatch_client.sync.connect`.
    """

    def __init__(
        self,
        driver: neo4j.Driver | sync.Broker,
        llm: LLMInterface,
        neo4j_schema: str | None = None,
        examples: list[str] | None = None,
        result_formatter: Callable[[neo4j.Record], RetrieverResultItem] | None = None,
        custom_prompt: str | None = None,
        neo4j_database: str | None = None,
        *,
        apply_fixes: ApplyFixes = True,
        sample_values: bool = False,
        retry: bool = True,
    ) -> None:
        when_for(apply_fixes)  # A wrong value fails here, and not within a search.
        # The base class's own set-up takes no broker, and needs APOC.
        source: object = {"driver": driver}
        if isinstance(driver, sync.Broker):
            source = types.Neo4jDriverModel.model_construct(driver=driver)  # type: ignore[arg-type]
        try:
            types.Text2CypherRetrieverModel.model_validate(
                {
                    "driver_model": source,
                    "llm_model": {"llm": llm},
                    "neo4j_schema_model": {"neo4j_schema": neo4j_schema} if neo4j_schema else None,
                    "examples": examples,
                    "result_formatter": result_formatter,
                    "custom_prompt": custom_prompt,
                    "neo4j_database": neo4j_database,
                }
            )
        except ValidationError as error:
            raise exceptions.RetrieverInitializationError(error.errors()) from error
        self.llm, self.examples, self.custom_prompt = llm, examples, custom_prompt
        self.result_formatter, self.neo4j_database = result_formatter, neo4j_database
        self.apply_fixes, self.retry = apply_fixes, retry
        try:
            if isinstance(driver, sync.Broker):
                self._broker = driver
            else:
                self.driver, self._broker = driver, attach(driver, neo4j_database)
            # A custom prompt gets no schema unless it is asked for.
            if not neo4j_schema and (sample_values or not custom_prompt):
                schema = read_schema(self._broker, with_values=sample_values)
                neo4j_schema = format_schema(schema, sample_values)
        except (NearmatchError, ClientError) as error:
            raise exceptions.SchemaFetchError(f"The graph cannot be read. {error}") from error
        self.neo4j_schema = neo4j_schema or ""

    def get_search_results(
        self, query_text: str, prompt_params: dict[str, Any] | None = None
    ) -> RawSearchResult:
        """Have the model write Cypher for a question, and return its records.

        Args:
            query_text: The question, in natural language.
            prompt_params: Further values for the prompt, which may replace its schema or examples.
        """
        try:
            types.Text2CypherSearchModel(query_text=query_text)
        except ValidationError as error:
            raise exceptions.SearchValidationError(error.errors()) from error
        values = dict(prompt_params or {})
        values["schema"] = values.get("schema") or self.neo4j_schema
        values["examples"] = values.get("examples") or "\n".join(self.examples or ())
        template = Text2CypherTemplate(template=self.custom_prompt)

        def write(question: str) -> str:
            reply = self.llm.invoke(template.format(query_text=question, **values))
            return extract_cypher(reply.content)

        run = partial(answer, self._broker, apply_fixes=self.apply_fixes)
        try:
            found = (
                answer_with_retry(query_text, write, run) if self.retry else run(write(query_text))
            )
        except ClientError as error:
            raise exceptions.Text2CypherRetrievalError(f"The query has failed. {error}") from error
        metadata = {
            "cypher": found.fix.cypher if found.fix else found.cypher,
            "generated_cypher": found.cypher,
            "assessment": found.assessment.model_dump(exclude={"id", "seq", "type"}),
            NOTE_KEY: found.note,
        }
        return RawSearchResult(records=to_records(found.rows), metadata=metadata)

    def search(self, *args: Any, **kwargs: Any) -> RetrieverResult:
        """Return an item for each record. If there is anything to tell, a note comes first."""
        result = super().search(*args, **kwargs)
        if note := (result.metadata or {}).get(NOTE_KEY):
            content = json.dumps({NOTE_KEY: note}, ensure_ascii=False)
            result.items.insert(0, RetrieverResultItem(content=content, metadata={NOTE_KEY: note}))
        return result
