"""JSON Schemas for studies and rulesets, made from the installed plugins."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from gridrules.case.benchmark import BenchmarkFile
from gridrules.contract.file_options import DataOptions
from gridrules.registry import Registry
from gridrules.studies.dates import Provenance
from gridrules.studies.fading import CAPACITY, Augmentation
from gridrules.studies.finance import Finance
from gridrules.studies.fleet import FleetFile, FleetProduct, FleetSize
from gridrules.studies.layers import Gate, Layer
from gridrules.studies.remarks import Remark
from gridrules.studies.ruleset_file import RulesetFile
from gridrules.studies.study_file import StudyFile

Schema = dict[str, Any]
DIALECT = "https://json-schema.org/draft/2020-12/schema"
_TEXT, _NULL, _NUMBER = {"type": "string"}, {"type": "null"}, {"type": "number"}


def schema_of(model: type[BaseModel]) -> Schema:
    """A model's schema, with its references written out."""
    schema = model.model_json_schema()
    definitions = schema.pop("$defs", {})

    def inline(node: Any) -> Any:
        if isinstance(node, dict):
            target = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
            own = {key: value for key, value in (target | node).items() if key != "$ref"}
            return {
                key: inline(value)
                for key, value in own.items()
                if key != "title" or not isinstance(value, str)
            }
        return [inline(item) for item in node] if isinstance(node, list) else node

    whole: Schema = inline(schema)
    return whole


def _either(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def _one_or_list(item: Schema) -> Schema:
    return _either(item, {"type": "array", "items": item})


def _picked_by(
    key: str, kind: str, registry: Registry, adapt: Callable[[Schema], Schema] = lambda schema: schema
) -> Schema:
    """An object whose `key` names a plugin, and whose other keys are that plugin's parameters."""
    offers, cases = registry.offers[kind], []
    for name, offer in offers.items():
        own = adapt(schema_of(offer.item))
        own["properties"] = {key: {}, **own.get("properties", {})}
        cases.append({"if": {"properties": {key: {"const": name}}, "required": [key]}, "then": own})
    names = _either(*({"const": name, "description": offer.summary} for name, offer in offers.items()))
    return {"type": "object", "properties": {key: names}, "allOf": cases}


def _replaced(schema: Schema, **properties: Schema) -> Schema:
    own = schema["properties"]
    described = {key: {"description": own[key]["description"], **new} for key, new in properties.items()}
    return {"$schema": DIALECT, **schema, "properties": own | described}


def _loosely_by_year(node: Any) -> Any:
    """A table with numbers for keys may also be a number or a list, and a list may be its one item."""
    if not isinstance(node, dict):
        return [_loosely_by_year(each) for each in node] if isinstance(node, list) else node
    inner = {key: _loosely_by_year(each) for key, each in node.items() if key != "propertyNames"}
    if node.get("type") == "array":
        return _either(inner, inner["items"])
    values = node.get("additionalProperties")
    if isinstance(values, dict) and values.get("type") == "number":
        return _either(inner, _one_or_list(values))
    return inner


def study_schema(registry: Registry) -> Schema:
    def named(kind: str) -> Schema:
        return {"enum": sorted(registry.offers[kind])}

    fading = {
        "ageing": _either(named("ageing"), _picked_by("name", "ageing", registry, _loosely_by_year), _NULL),
        "augmentation": _either(_one_or_list(schema_of(Augmentation)), _NULL),
    }

    fading["ageing"]["description"] = (
        "How its capacity fades over the years of an appraisal. Default: not at all."
    )
    fading["augmentation"]["description"] = "Cells that are added in later years of an appraisal."

    def with_fading(device: Schema) -> Schema:
        own = device.get("properties", {})
        return device | {"properties": fading | own} if CAPACITY in own else device

    names, solver = _either(_one_or_list(_TEXT), _NULL), _picked_by("name", "solvers", registry)
    solver["properties"]["name"]["anyOf"].append(_TEXT)
    return _replaced(
        schema_of(StudyFile),
        ruleset=_either(named("rulesets"), {"type": "string", "pattern": r"\.ya?ml$|/"}, {"type": "object"}),
        assets={
            "type": "object",
            "additionalProperties": _picked_by("device", "devices", registry, with_fading)
            | {"required": ["device"]},
        },
        data=_one_or_list(_either(_TEXT, schema_of(DataOptions))),
        inputs={"type": "object", "additionalProperties": _NUMBER},
        node={"type": ["string", "integer", "null"]},
        nodes=names,
        products=names,
        layers=names,
        reserve_share=_either(
            {"enum": ["all", "fleet", None]},
            {
                "type": "object",
                "additionalProperties": _either(_NUMBER | {"minimum": 0, "maximum": 1}, _TEXT),
            },
        ),
        finance=_either(_loosely_by_year(schema_of(Finance)), _NULL),
        benchmark=_either(_TEXT, schema_of(BenchmarkFile), _NULL),
        strategy=_either(named("strategies"), _picked_by("name", "strategies", registry)),
        solver=_either(named("solvers"), _TEXT, solver),
    )


def ruleset_schema(registry: Registry) -> Schema:
    meta = schema_of(Provenance)["properties"]
    dated = _one_or_list(
        {
            "type": "object",
            "properties": meta | {"value": {}},
            "required": ["value"],
            "additionalProperties": False,
        }
    )

    def with_dates(schema: Schema) -> Schema:
        """Any parameter may be dated, whole or by its parts; and one that is extended need not be repeated."""
        by_part = {"type": "object", "additionalProperties": _either(_NUMBER, dated)}
        own = {
            name: {"description": each.get("description", ""), **_either(each, dated, by_part, _NULL)}
            for name, each in schema.get("properties", {}).items()
        }
        return {"type": "object", "properties": own | meta, "additionalProperties": False}

    def entries(key: str, kind: str) -> Schema:
        return {
            "type": "object",
            "additionalProperties": _either(_one_or_list(_picked_by(key, kind, registry, with_dates)), _NULL),
        }

    def with_dated_values(model: type[BaseModel]) -> Schema:
        schema = with_dates(schema_of(model))
        return schema | {"properties": {key: schema["properties"][key] for key in model.model_fields}}

    layer = with_dated_values(Layer)
    layer["properties"]["gates"] = {
        "description": layer["properties"]["gates"]["description"],
        **_either(
            {"type": "object", "additionalProperties": _either(with_dated_values(Gate), dated, _NULL)}, _NULL
        ),
    }
    note: Schema = schema_of(Remark) | {"required": []}
    note["properties"]["about"] = {
        "description": note["properties"]["about"]["description"],
        **_one_or_list(_TEXT),
    }
    fleet: Schema = schema_of(FleetFile) | {"required": []}
    fleet["properties"]["size_mw"] |= _either(_NUMBER, dated, _one_or_list(schema_of(FleetSize)))
    fleet["properties"]["products"]["additionalProperties"] = _either(
        with_dates(schema_of(FleetProduct)), _NULL
    )
    schema = _replaced(
        schema_of(RulesetFile),
        notes={"type": "object", "additionalProperties": _either(note, _NULL)},
        titles={"type": "object", "additionalProperties": _either(_TEXT, _NULL)},
        fleet=_either(fleet, _NULL),
        extends=_either({"enum": sorted(registry.offers["rulesets"])}, _TEXT),
        time=_either(
            {"enum": sorted(registry.offers["discretizations"])},
            _picked_by("use", "discretizations", registry),
        ),
        layers={"type": "object", "additionalProperties": _either(_TEXT, dated, layer, _NULL)},
        products=entries("kind", "products"),
        rules=entries("use", "rules"),
        inputs={"type": "object", "additionalProperties": _either(_NUMBER, dated, _NULL)},
    )
    return schema | {
        "if": {"not": {"required": ["extends"]}},
        "then": {"required": schema["required"]},
        "required": [],
    }
