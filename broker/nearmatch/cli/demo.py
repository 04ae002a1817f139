"""`nearmatch demo`."""

import os
import shlex
import shutil
import sys
import threading
import webbrowser
from functools import partial
from pathlib import Path
from typing import Annotated

import anyio
import typer
from pydantic import SecretStr

from nearmatch.cli.answer import AnswerOutput
from nearmatch.cli.keeping import (
    TemporaryOption,
    check_temporary,
    describe_keeping,
    keeping_redis,
    state_of_demo,
)
from nearmatch.cli.loading_flags import (
    AddMissingNodesOption,
    ColumnOption,
    DatesOption,
    DecimalOption,
    EncodingOption,
    EndsOption,
    InferOption,
    LabelOption,
    MergeIdsOption,
    RefersOption,
    rules,
)
from nearmatch.cli.running import (
    ConfigOption,
    OntologyOption,
    PortOption,
    run_until_stopped,
    status_console,
)
from nearmatch.cli.watchdog import watchdog
from nearmatch.config.settings import Settings, load_settings
from nearmatch.config.text_files import UTF8
from nearmatch.embedded.data_dir import GraphSource, open_data_dir
from nearmatch.embedded.neo4j_server import Neo4j, password_file
from nearmatch.engine.engine import Engine, open_engine
from nearmatch.engine.ontologies import IN_GRAPH
from nearmatch.engine.operation import Operation
from nearmatch.engine.snapshot import SUMMARY_TIMEOUT
from nearmatch.loading import demo_graph
from nearmatch.loading.demo_examples import EXAMPLES, OPENING
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.sources import demo_source, file_source
from nearmatch.runtime.errors import SetupError
from nearmatch.server.exposure import check_exposure
from nearmatch.server.listener import listen
from nearmatch_client import protocol


def demo(
    more_data: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="PATH")] = None,
    data: Annotated[
        list[Path] | None,
        typer.Option(
            help="Your own graph: CSV files, workbooks, an APOC export, a directory or zip of "
            "those, a Neo4j dump, a Cypher script or RDF. Repeat it for several files."
        ),
    ] = None,
    nodes: Annotated[
        int | None,
        typer.Option(
            min=demo_graph.MIN_NODES,
            help="The size of the synthetic graph: 10000 unless set. The paper's has 868000.",
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the synthetic graph.")] = None,
    port: PortOption = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Do not open the explorer.")
    ] = False,
    ontology: OntologyOption = None,
    config: ConfigOption = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(help="Keep the loaded graph here between runs, with the dashboards."),
    ] = None,
    temporary: TemporaryOption = False,
    encoding: EncodingOption = UTF8,
    label: LabelOption = None,
    column: ColumnOption = None,
    ends: EndsOption = None,
    refers: RefersOption = None,
    dates: DatesOption = None,
    decimal: DecimalOption = None,
    merge_ids: MergeIdsOption = False,
    add_missing_nodes: AddMissingNodesOption = False,
    infer: InferOption = False,
) -> None:
    """Start a private Neo4j and Redis, load a graph, and open the explorer on it."""
    settings = load_settings(
        config, ontology=ontology, port=port, data_dir=data_dir, temporary=temporary or None
    )
    check_temporary(settings)
    check_exposure(settings)
    console = status_console()
    options = LoadOptions(
        labels=rules(label),
        columns=rules(column),
        ends=rules(ends),
        refers=rules(refers),
        dates=dates,
        decimal=decimal,
        merge_ids=merge_ids,
        add_missing_nodes=add_missing_nodes,
        infer=infer,
        encoding=encoding,
    )
    # A shell turns `--data *.csv` into one flag and further arguments.
    if more_data and not data:
        raise SetupError(f"To load {more_data[0]}, write --data before it.")
    files = [*(data or ()), *(more_data or ())]
    chosen = _choose_source(files, options, nodes, seed)
    with watchdog() as on_exit, open_data_dir(settings.data_dir) as directory:
        source = chosen or directory.last_source() or demo_source()
        state = state_of_demo(settings, files, source.fingerprint)
        neo4j = Neo4j.install(settings, console)
        with (
            directory.serve(neo4j, source, console, on_exit) as endpoint,
            keeping_redis(settings, directory, state) as redis,
        ):
            console.print(
                f"Neo4j is at {endpoint.uri}, for the user {endpoint.username} "
                f"with the password in {password_file(directory.home(source))}"
            )
            console.print(describe_keeping(settings, state))
            private = {
                "neo4j": endpoint.uri,
                "neo4j_username": endpoint.username,
                "neo4j_password": SecretStr(endpoint.password),
                "neo4j_database": "neo4j",
                "neo4j_impersonate": None,
                "neo4j_ca": None,
                # Neo4j's port changes from run to run, so the URI cannot identify its sessions.
                # A graph that is loaded anew is another copy, which must share no cache.
                "graph_name": str(directory.path) if directory.is_temporary else source.fingerprint,
                "ontology": settings.ontology or (IN_GRAPH if source.is_rdf else None),
                "title": settings.title or source.name,
                "examples": settings.examples or (EXAMPLES if source.synthetic else {}),
            }
            run_until_stopped(
                partial(
                    _serve,
                    settings.model_copy(update=private),
                    redis,
                    source,
                    browse=not no_browser,
                )
            )
            console.print("Stopping")


def _choose_source(
    data: list[Path], options: LoadOptions, nodes: int | None, seed: int | None
) -> GraphSource | None:
    if not data and not options.is_default:
        raise SetupError("Flags such as --label and --column say how to read --data. Add it.")
    if nodes is None and seed is None:
        return file_source(*data, options=options) if data else None
    if data:
        raise SetupError("--nodes and --seed shape the synthetic graph, which --data replaces.")
    return demo_source(nodes or demo_graph.DEFAULT_NODES, seed or 0)


async def _serve(
    settings: Settings,
    redis: str,
    source: GraphSource,
    asked_to_drain: anyio.Event,
    *,
    browse: bool,
) -> None:
    async with open_engine(settings, redis) as engine, listen(engine) as listener:
        url, page = listener.url, f"http{listener.url.removeprefix('ws')}/"
        await engine.summaries.get(await engine.database.version(), max_wait=SUMMARY_TIMEOUT)
        example = "MATCH (n) RETURN labels(n), count(*)"
        if source.synthetic:
            await _show_example(engine)
            example = "MATCH (i:Intermediaries) RETURN i.nmae LIMIT 3"
        status_console().print(
            f"\nServing {source.name} at {url} until Ctrl-C.\n"
            f"The explorer is at {page} and in another terminal you can try\n\n"
            f"  {_own_command()} query --url {url} {shlex.quote(example)}\n"
        )
        if browse and _has_a_browser():
            # On a thread, since some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[page], daemon=True).start()
        await asked_to_drain.wait()
        await listener.drain()


async def _show_example(engine: Engine) -> None:
    request = protocol.Query(id="1", text=OPENING, options=protocol.Options(when="if_wrong"))

    async def show(event: protocol.Event, _: bytes | None = None) -> None:
        output.write(event)

    with AnswerOutput(OPENING) as output:
        output.console.print("\nThis query finds nothing in the synthetic graph:\n")
        output.console.print(f"  {OPENING}\n", soft_wrap=True)
        await Operation(engine, request, show).run()


def _has_a_browser() -> bool:
    """Whether a browser can open. With no display, Python would start one in this terminal."""
    named = any(map(os.environ.get, ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")))
    return named or sys.platform in ("darwin", "win32")


def _own_command() -> str:
    """Return the command that runs this installation, which `make demo` leaves off the PATH."""
    script = Path(sys.argv[0])
    if script.name != "nearmatch":
        return f"{shlex.quote(sys.executable)} -m nearmatch"
    return "nearmatch" if shutil.which("nearmatch") == str(script) else shlex.quote(str(script))
