"""From a spreadsheet to a shared live dashboard, with the commands and clicks of a new user."""

import re
from pathlib import Path

import neo4j
import tomlkit
from playwright.sync_api import expect

from tests.support.documents import USERS
from tests.support.servers import running_demo

PEOPLE = "id,name,age,city\n1,Ann,34,Oslo\n2,Bob,51,Oslo\n3,Cy,28,Rome\n4,Di,45,Oslo\n"
LINKS = "source,target,type,since\n1,2,KNOWS,2019\n2,3,KNOWS,2021\n"


def write_to(demo, cypher):
    uri, user, file = re.search(
        r"Neo4j is at (\S+), for the user (\S+) with the password in (.+)", demo.output
    ).groups()
    with neo4j.GraphDatabase.driver(uri, auth=(user, Path(file).read_text().strip())) as driver:
        driver.execute_query(cypher)


def test_two_csv_files_become_a_chart_that_another_user_sees_change(programs, explore, tmp_path):
    files = {"people.csv": PEOPLE, "links.csv": LINKS, "team.toml": tomlkit.dumps({"users": USERS})}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    config = f"--config={tmp_path / 'team.toml'}"
    data = [f"--data={tmp_path / name}" for name in ("people.csv", "links.csv")]

    with running_demo(tmp_path, config, *data) as demo:
        ann = explore(demo.broker.url, "ann")
        expect(ann.page.locator(".graph-title")).to_have_text("people.csv, links.csv")
        ann.button("People nodes by city").click()
        ann.add_card()
        ann.go("Dashboard")
        ann.drawn("Bars of count by n.city: Oslo 3, Rome 1")
        expect(ann.page.get_by_role("note")).to_have_count(0)
        ann.button("Share").click()
        ann.page.get_by_label("Who has access").select_option("view")
        ann.button("Copy its link").click()
        link = ann.copied()

        bob = explore(link, "bob")
        expect(bob.titles).to_have_text("People nodes by city")
        bob.drawn("Oslo 3, Rome 1")
        write_to(demo, "MATCH (p:People) WHERE p.age > 40 SET p.city = 'Rome'")
        write_to(demo, "CREATE (:People {city: 'Rome'})")
        bob.drawn("Rome 4, Oslo 1")
        for explorer in ann, bob:
            explorer.page.close()

    with running_demo(tmp_path, config) as demo:
        address = f"{demo.broker.url}/#{link.partition('#')[2]}"
        again = explore(address, "bob")
        again.drawn("Rome 4, Oslo 1")
        again.page.close()
