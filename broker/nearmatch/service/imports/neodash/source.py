"""NeoDash's file, as far as we read it. NeoDash checks none of it, so most fields may be absent."""

from typing import Annotated, Any

from pydantic import AliasGenerator, BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

PREFIX = "neodash_"
"""It begins the name of each parameter that a selector or a click sets."""

_Size = Annotated[float, Field(ge=-1e6, le=1e6)]


class _Read(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        alias_generator=AliasGenerator(validation_alias=to_camel),
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        return {name: value for name, value in fields.items() if value is not None}


class Rule(_Read):
    """On `condition` at `field`, the parameter `customization_value` is set to `value`."""

    condition: str = ""
    field: str = ""
    value: str = ""
    customization: str = ""
    customization_value: str = ""


class ReportSettings(_Read):
    model_config = ConfigDict(extra="allow")

    type: str = ""
    """The kind of a selector."""
    parameter_name: str = ""
    entity_type: str = ""
    property_type: str = ""
    property_type_display: str = ""
    multi_selector: bool = False
    default_value: Any = None
    group_mode: str = "stacked"
    autorun: bool = True
    actions_rules: list[Rule] = Field([], max_length=100)


class Report(_Read):
    """A card."""

    type: str = ""
    title: str = ""
    query: str = ""
    """For some types it is Markdown, or an address."""
    x: _Size = 0
    y: _Size = 0
    width: _Size | None = None
    height: _Size | None = None
    database: str = ""
    selection: dict[str, Any] | list[Any] = {}
    settings: ReportSettings = ReportSettings()
    parameters: Any = None
    """Before version 2.1, JSON text with both the query's parameters and the card's settings."""
    properties: list[Any] = []
    """In version 1, the label and the key of a selector."""


class Page(_Read):
    title: str = ""
    reports: list[Report] = Field([], max_length=1000, fail_fast=True)


class DashboardSettings(_Read):
    parameters: dict[str, Any] = {}


class File(Page):
    """Version 1.0 has no pages, and is itself the one page."""

    version: Annotated[str, Field(pattern=r"^[0-9]{1,4}(\.[0-9]{1,4})*$")]
    pages: list[Page] = Field([], max_length=1000, fail_fast=True)
    settings: DashboardSettings = DashboardSettings()

    @property
    def release(self) -> tuple[int, ...]:
        return tuple(map(int, f"{self.version}.0".split(".")[:2]))
