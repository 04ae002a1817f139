"""`nearmatch lsp` on a live graph, in a real editor."""

import pytest

from tests.lsp.neovim import PATIENCE, running_neovim
from tests.support.relay import relay_to
from tests.support.servers import wait_for

WRITE = "MATCH (n) DETACH DELETE n;\n"


@pytest.fixture(autouse=True)
def _gardeners(graph):
    """No other test may create GARDENER, or the fix of that is no longer sure."""
    graph.run("CREATE (:Gardener {name: 'Ann', age: 40}), (:Gardener {name: 'Bo'})")


def fixes_at(editor, text):
    editor.move_to(text)
    return [(each["title"], each["isPreferred"]) for each in editor.ask("codeAction")]


def test_a_sure_fix_is_preferred_a_new_name_shows_and_no_statement_is_run(graph, tmp_path):
    with running_neovim(tmp_path, f'neo4j = "{graph.endpoint.uri}"', graph.environment) as editor:
        editor.open(
            "a.cypher", f"{WRITE}MATCH (g:GARDENER) RETURN g;\nMATCH (g:Gardener) RETURN g.age"
        )
        editor.wait_until_marked("GARDENER")
        assert fixes_at(editor, "GARDENER") == [
            ("Fix (sure): replaced :GARDENER with :Gardener", True)
        ]
        editor.move_to("age")
        assert editor.ask("hover")["contents"]["value"].startswith("age: INTEGER, on 1 of 2 nodes")
        graph.run("CREATE (:Hedge)")
        editor.type("A;<CR>MATCH (h:Hedge) RETURN h<Esc>")
        editor.move_to("Hedge")
        wait_for(lambda: editor.ask("hover"), PATIENCE)
        editor.type("A;<CR>MATCH (p:Pond) RETURN p<Esc>")
        editor.wait_until_marked("GARDENER", "Pond")
        graph.run("MATCH (h:Hedge) SET h:Pond")
        editor.type("A <Esc>")
        editor.wait_until_marked("GARDENER")
    assert graph.run("MATCH (n) RETURN count(n)") == [[3]]


@pytest.mark.parametrize("setting", ["neo4j", "url"])
def test_it_goes_on_while_the_graph_is_down(graph, start_broker, tmp_path, setting):
    target = graph.endpoint.uri if setting == "neo4j" else start_broker().url
    with relay_to(None) as relay:
        address = relay.url.replace("ws", target.partition(":")[0])
        env = {"NEO4J_PASSWORD": graph.endpoint.password}
        with running_neovim(tmp_path, f'{setting} = "{address}"', env) as editor:
            editor.open("a.cypher", "MATCH (g:Gardener), (s:Shed) RETURN g, s\n")
            assert editor.told(1)[0].endswith("nothing is checked.")
            relay.target = target
            editor.wait_until_marked("Shed")

            relay.target = None
            relay.cut()
            editor.type("0fGcwGARDENER<Esc>")
            editor.wait_until_marked("GARDENER", "Shed")
            assert editor.told(3)[2].endswith("its last summary is used.")
            assert editor.ask("completion")[0]["label"] == "Gardener"

            graph.run("CREATE (:Shed)")
            relay.target = target
            editor.wait_until_marked("GARDENER")
            wait_for(lambda: fixes_at(editor, "GARDENER")[0][1], PATIENCE)
            assert editor.told(4)[3] == "nearmatch: The graph can be read again."


def test_a_wrong_setting_is_told_in_the_editor(graph, tmp_path):
    settings = 'neo4j_database = "nowhere"'
    with running_neovim(tmp_path, settings, graph.environment) as editor:
        editor.open("a.cypher", WRITE)
        assert "nowhere" in editor.told(1)[0]
        assert not editor.ask("completion")
