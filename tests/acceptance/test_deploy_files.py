"""The files of deploy/ against their schemas and the broker's names, and their commands run."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import kubernetes_validate
import promql_parser
import pytest
import tomlkit
import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models.dashboard import Dashboard

from nearmatch.config.settings import Settings
from nearmatch.embedded.neo4j_server import free_port
from nearmatch.service import metrics
from tests.support.deployment import DEPLOY
from tests.support.servers import NEARMATCH, environment_for, running_command

DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DEPLOYMENT = next(yaml.safe_load_all((DEPLOY / "kubernetes" / "brokers.yaml").read_text()))
[CONTAINER] = DEPLOYMENT["spec"]["template"]["spec"]["containers"]
IMAGE_HOST = re.search(r"NEARMATCH_HOST=(\S+)", DOCKERFILE)[1]
PROBES = ("startupProbe", "livenessProbe", "readinessProbe")


def passes(tool, *arguments):
    done = subprocess.run(
        [Path(sys.executable).with_name(tool), *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def is_within(part, whole):
    if isinstance(part, dict):
        return all(key in whole and is_within(value, whole[key]) for key, value in part.items())
    if isinstance(part, list):
        return all(map(is_within, part, whole))
    return part == whole


def test_the_dockerfile_is_sound_and_not_for_root():
    passes("hadolint", DEPLOY / "Dockerfile")
    assert re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE) == ["10001"]
    copied = [
        name
        for line in re.findall(r"^COPY ([^-].*) \S+$", DOCKERFILE, re.MULTILINE)
        for name in line.split()
    ]
    assert all((DEPLOY.parent / name).exists() for name in copied)


def test_the_compose_file_fits_its_schema():
    passes("check-jsonschema", "--builtin-schema=vendor.compose-spec", DEPLOY / "compose.yaml")


@pytest.mark.parametrize("path", sorted(DEPLOY.glob("kubernetes/*.yaml")), ids=lambda p: p.name)
def test_the_manifests_fit_their_schemas(path):
    for manifest in yaml.safe_load_all(path.read_text()):
        assert kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_every_variable_is_a_setting():
    text = "".join(path.read_text() for path in DEPLOY.rglob("*") if path.is_file())
    names = {name.lower() for name in re.findall(r"NEARMATCH_(\w+)", text)}
    assert names - set(Settings.model_fields) == {"config"}


def test_the_dashboard_fits_grafanas_model_and_shows_every_metric():
    register_default_plugins()
    written = json.loads((DEPLOY / "grafana-dashboard.json").read_text())
    assert is_within(written, json.loads(JSONEncoder().encode(Dashboard.from_json(written))))
    queries = [target["expr"] for panel in written["panels"] for target in panel["targets"]]
    for query in queries:
        promql_parser.parse(query.replace("$__rate_interval", "1m"))
    shown = {name.removesuffix("_bucket") for name in re.findall(r"nearmatch_\w+", str(queries))}
    served = set(re.findall(r"# TYPE (\w+)", metrics.exposition()))
    assert shown == {name for name in served if not name.endswith("_created")}


def run(command, env):
    """Run a container's command here, with every proxy variable naming a closed port."""
    closed = f"http://127.0.0.1:{free_port()}"
    proxies = {"http_proxy": closed, "https_proxy": closed, "all_proxy": closed, "no_proxy": ""}
    proxies |= {name.upper(): value for name, value in proxies.items()}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | proxies | {"PATH": path} | env
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def check_broker(env):
    """Return the exit code and output of each check. Compose's brokers use the image's."""
    commands = {name: CONTAINER[name]["exec"]["command"] for name in PROBES}
    commands["image"] = json.loads(re.search(r"(?ms)^HEALTHCHECK .*?CMD (.*?)$", DOCKERFILE)[1])
    env = {"NEARMATCH_HOST": IMAGE_HOST} | env
    return {name: run(command, env) for name, command in commands.items()}


@pytest.mark.parametrize(
    ("port_in", "tls_in"),
    [
        ("variable", None),
        ("file", None),
        ("variable", "variable"),
        ("variable", "file"),
        ("file", "file"),
        ("variable", "flag"),
    ],
)
def test_the_checks_pass_wherever_the_port_and_the_certificate_are_set(
    graph, redis_url, certificate_authority, tmp_path, port_in, tls_in
):
    pem, config = tmp_path / "broker.pem", tmp_path / "nearmatch.toml"
    certificate = certificate_authority[0].issue_cert("nearmatch.example")
    certificate.private_key_and_cert_chain_pem.write_to_path(pem)
    given = {"variable": {"config": str(config)}, "file": {}, "flag": {}}
    given[port_in]["port"] = free_port()
    if tls_in:
        given[tls_in]["tls_cert"] = str(pem)
    config.write_text(tomlkit.dumps(given["file"]))
    env = environment_for(**given["variable"])
    flags = [f"--tls-cert={pem}"] if given["flag"] else []
    command = [*NEARMATCH, "serve", f"--redis={redis_url}", *flags]
    with running_command(command, tmp_path / "log", os.environ | graph.environment | env) as serve:
        assert serve.broker.url.startswith("wss:" if tls_in else "ws:")
        assert set(check_broker(env).values()) == {(0, "ok\n")}
    assert {json.loads(line)["level"] for line in serve.output.splitlines()} == {"info"}


def test_a_broker_that_drains_is_alive_and_not_ready(broker):
    broker.listener.service.gate.is_draining = True
    assert check_broker(environment_for(port=urlsplit(broker.url).port)) == {
        "startupProbe": (0, "ok\n"),
        "livenessProbe": (0, "ok\n"),
        "readinessProbe": (1, "draining\n"),
        "image": (1, "draining\n"),
    }


def test_the_checks_fail_without_a_broker():
    port = free_port()
    [(code, output)] = set(check_broker(environment_for(port=port)).values())
    assert code == 1
    assert re.fullmatch(rf"Cannot reach a broker at \S+:{port}: .*refused\n", output)


def test_a_mistake_in_the_secret_does_not_fail_a_running_pod(broker, tmp_path):
    variables = {variable["name"]: variable["value"] for variable in CONTAINER["env"]}
    assert int(variables["NEARMATCH_PORT"]) == CONTAINER["ports"][0]["containerPort"]
    (config := tmp_path / "nearmatch.toml").write_text("no_such_setting = 1")
    here = environment_for(config=str(config), port=urlsplit(broker.url).port)
    assert set(check_broker(variables | here).values()) == {(0, "ok\n")}


@pytest.mark.skipif(not shutil.which("wget"), reason="wget is not installed")
def test_neo4js_health_check_ignores_a_proxy(broker):
    """The broker's explorer is the page that answers, since the tests' Neo4j serves no HTTP."""
    _, *command = SERVICES["neo4j"]["healthcheck"]["test"]
    port = str(urlsplit(broker.url).port)
    assert run([word.replace("7474", port) for word in command], {}) == (0, "")


def check_password(password):
    """Run what Compose runs before it starts Neo4j. In its files, `$$` stands for `$`."""
    [(name, how)] = SERVICES["neo4j"]["depends_on"].items()
    assert how == {"condition": "service_completed_successfully"}
    [(variable, value)] = SERVICES[name]["environment"].items()
    assert value.startswith("${NEO4J_PASSWORD:?")
    command = [word.replace("$$", "$") for word in SERVICES[name]["entrypoint"]]
    return run(command, {variable: password})


@pytest.mark.parametrize("password", ["7 chars", "neo4j", "with/a/slash", "trailing/", "-leading"])
def test_a_password_that_neo4js_image_cannot_take_is_refused_first(password):
    code, output = check_password(password)
    assert (code, output.startswith("NEO4J_PASSWORD needs 8 characters")) == (1, True)


def test_the_password_of_the_instructions_is_taken_as_are_others():
    manual = (DEPLOY.parent / "docs" / "deployment.md").read_text()
    export = re.search(r"(?m)^export NEO4J_PASSWORD=.*", manual)[0]
    _, made = run(["sh", "-c", f'{export}; printf %s "$NEO4J_PASSWORD"'], {})
    for password in (made, "8 ch$r-*"):
        assert check_password(password) == (0, "")
