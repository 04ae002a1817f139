"""The files of deploy/ against their schemas, and against the broker's own names."""

import json
import re
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import promql_parser
import pytest
import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models.dashboard import Dashboard

from nearmatch.server import metrics
from nearmatch.settings import Settings
from tests.support.deployment import DEPLOY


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
    text = (DEPLOY / "Dockerfile").read_text()
    assert re.findall(r"^USER (\d+)", text, re.MULTILINE) == ["10001"]
    copied = [
        name
        for line in re.findall(r"^COPY ([^-].*) \S+$", text, re.MULTILINE)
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
