//! `wavegraph schema`

use serde_json::{Map, Value, json};

use crate::Registry;
use crate::engine::api::{BlockInfo, ParamInfo};

/// The schema of one parameter. Any value may be a variable, so choices are offered but not enforced.
fn param(param: &ParamInfo) -> (String, Value) {
    let mut schema = json!({"description": format!("{} ({})", param.doc, param.type_name)});
    if let Some(default) = param.default {
        schema["default"] = serde_json::from_str(default).unwrap_or(default.into());
    }
    if !param.choices.is_empty() {
        schema["anyOf"] = json!([{"enum": param.choices}, {"type": "string"}]);
    }
    (param.name.into(), schema)
}

fn rule(block: &BlockInfo) -> Value {
    let shared = ["type", "name", "input", "when"].map(|key| (key.to_owned(), json!(true)));
    let properties: Map<_, _> = shared.into_iter().chain((block.params)().iter().map(param)).collect();
    json!({
        "if": {"properties": {"type": {"const": block.type_name}}, "required": ["type"]},
        // The other keys of a `graph` block are that graph's variables.
        "then": {"properties": properties, "additionalProperties": block.type_name == "graph"},
    })
}

pub fn schema(registry: &Registry) -> Value {
    let types = registry
        .blocks
        .iter()
        .map(|block| json!({"const": block.type_name, "description": block.page.summary()}));
    let texts = |description: &str| json!({"description": description, "type": ["string", "array"], "items": {"type": "string"}});
    let block = json!({
        "type": "object",
        "required": ["type"],
        "properties": {
            "type": {"anyOf": types.collect::<Vec<_>>()},
            "name": {"description": "Defaults to the type.", "type": "string"},
            "input": texts("\"name\", \"name.port\" or a list. Defaults to the block above."),
            "when": {"description": "The block works only with these values of variables, and this kind of `input`."},
        },
        "allOf": registry.blocks.iter().map(rule).collect::<Vec<_>>(),
    });
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A wavegraph graph",
        "type": "object",
        "additionalProperties": false,
        "properties": {
            "version": {"description": "Of the format.", "const": 1},
            "description": {"type": "string"},
            "plugins": texts("Shared libraries with more blocks, from the graph's folder."),
            "vars": {"description": "Used as ${name}, and set on the command line.", "type": "object"},
            "block": {"type": "array", "items": block},
        },
    })
}
