"""Scripted stand-ins for a language model, in the real frameworks."""

from langchain_core.language_models import FakeListLLM
from langchain_core.runnables import RunnableLambda
from langchain_neo4j import GraphCypherQAChain
from neo4j_graphrag.llm import LLMInterface, LLMResponse


class ScriptedModel(LLMInterface):
    """For neo4j-graphrag. It gives its replies in turn, repeats the last, and keeps the prompts."""

    def __init__(self, reply, *later):
        super().__init__("scripted")
        self.reply, self.later, self.prompts = reply, list(later), []

    def invoke(self, input, *_, **__):
        if self.prompts and self.later:
            self.reply = self.later.pop(0)
        self.prompts.append(input)
        return LLMResponse(content=self.reply)

    async def ainvoke(self, input, *_, **__):
        return self.invoke(input)

    def for_langchain(self):
        return RunnableLambda(lambda prompt, **_: self.invoke(prompt.to_string()).content)


def context_of_chain(graph, cypher, **options):
    """Return what LangChain's chain hands the model to answer from, if that writes `cypher`."""
    chain = GraphCypherQAChain.from_llm(
        FakeListLLM(responses=[cypher, "an answer"]),
        graph=graph,
        allow_dangerous_requests=True,
        return_intermediate_steps=True,
        **options,
    )
    return chain.invoke("a question")["intermediate_steps"][1]["context"]
