"""Run one request from the command line, and print its events as they come."""

import os
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from typing import Protocol, Self

import anyio

from nearmatch.cli.exit_codes import ANSWERS, ERROR, INTERRUPTED
from nearmatch.cli.target import Target
from nearmatch_client import Answers, Broker, QueryError, protocol
from nearmatch_client.values import decode_entries

CommandRequest = protocol.Question | protocol.Why


class Output(Protocol):
    def __enter__(self) -> Self: ...
    def __exit__(self, *_: object) -> None: ...
    def write(self, event: protocol.Event) -> None: ...


def print_events(
    request: CommandRequest,
    target: Target,
    output: Output,
    exit_code_of: Callable[[protocol.Event], int | None],
) -> int:
    """Run a request, print its events, and return the last code that `exit_code_of` gave."""
    code = ERROR

    def write(event: protocol.Event) -> None:
        nonlocal code
        output.write(event)
        if (new_code := exit_code_of(event)) is not None:
            code = new_code

    async def ask(broker: Broker) -> int:
        async with AsyncExitStack() as stack:
            async for event in (await _open(broker, request, stack)).events():
                write(event)
        return code

    return run_printing(target, output, ask)


def run_printing(target: Target, output: Output, ask: Callable[[Broker], Awaitable[int]]) -> int:
    """Connect, and return the exit code of `ask`, which prints through `output`."""

    async def connect_and_ask() -> int:
        try:
            async with target.broker() as broker:
                return await ask(broker)
        except QueryError as error:
            output.write(error.event)
            return ERROR

    # asyncio's own handler only cancels a task, which does not end a write to a full pipe.
    signal.signal(signal.SIGINT, lambda *caught: signal.default_int_handler(*caught))
    try:
        with output:
            return anyio.run(connect_and_ask)
    except (BrokenPipeError, KeyboardInterrupt) as stop:
        # Nobody wants the rest, and Python would try to flush it at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ANSWERS if isinstance(stop, BrokenPipeError) else INTERRUPTED


async def _open(broker: Broker, request: CommandRequest, stack: AsyncExitStack) -> Answers:
    text, params = request.text, decode_entries(request.params or {})
    options = request.options.model_dump(exclude_unset=True) if request.options else {}
    if isinstance(request, protocol.Why):
        return await stack.enter_async_context(broker.diagnose(text, params, **options))
    options["language"] = request.language
    if isinstance(request, protocol.Subscribe):
        return (await stack.enter_async_context(broker.subscribe(text, params, **options))).stream
    return await stack.enter_async_context(broker.query(text, params, **options))
