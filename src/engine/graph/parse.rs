//! Parses TOML into declarations. Numbers stay text until a parameter's type reads them.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};
use wavegraph_io::text::encoding;

use super::include::MAX_BLOCKS;
use super::long_lists::{self, MAX_TOKENS, Sifted};
use super::{Declaration, Entry, Graph, GraphError, Place, shipped};
use crate::engine::api::{Data, Value, suggest};

/// The newest version of the graph format.
const VERSION: u64 = 1;

const MAX_VARIABLES: usize = 10_000;

const KEYS: [&str; 5] = ["version", "description", "plugins", "vars", "block"];

/// Turns TOML values into entries that know their place in the text and their file's folder.
struct Parser {
    start: Place,
    folder: Option<Arc<Path>>,
    /// The lists that the TOML parser has not seen, by their offsets in the text.
    long_lists: HashMap<usize, String>,
}

/// Parses one graph, and leaves its `graph` blocks unexpanded. Errors call the text `name`.
pub(super) fn graph(name: &str, text: &str, file: Option<&Path>) -> Result<Graph, GraphError> {
    let start = Place::start_of(name, text);
    let Sifted { text, lists } = long_lists::sift(text).map_err(|span| {
        let cause = format!("the graph has more than {MAX_TOKENS} words and marks, besides plain lists");
        start.at(span).error(cause, "keep long lists in files")
    })?;
    let parser = Parser { start, folder: file.and_then(Path::parent).map(Arc::from), long_lists: lists };
    let table = DeTable::parse(&text).map_err(|error| syntax_error(&parser.start, &error))?;
    let mut graph = Graph {
        description: String::new(),
        vars: Vec::new(),
        plugins: Vec::new(),
        blocks: Vec::new(),
        start: parser.start.clone(),
        earlier: None,
        notice: None,
        files: file.map(Box::from).into_iter().collect(),
    };
    // A newer version of the format may have other keys, so the version is checked first.
    if let Some(version) = table.get_ref().get("version") {
        check_version(&parser.start.at(version.span()))?;
    }
    for (key, value) in table.get_ref() {
        let key_at = parser.start.at(key.span());
        let at = parser.start.at(value.span());
        match (key.get_ref().as_ref(), value.get_ref()) {
            ("version", _) => {}
            ("description", DeValue::String(text)) => graph.description = text.to_string(),
            ("description", _) => return Err(at.error("`description` is not text", "put it in quotes")),
            ("plugins", _) => graph.plugins.push(parser.entry(key, value)),
            ("vars", DeValue::Table(vars)) if vars.len() > MAX_VARIABLES => {
                return Err(key_at.error(
                    format!("the graph has {} variables", vars.len()),
                    format!("the limit is {MAX_VARIABLES}"),
                ));
            }
            ("vars", DeValue::Table(vars)) => graph.vars = parser.variables(vars)?,
            ("vars", _) => {
                return Err(
                    key_at.error("`vars` is not a table", "write `[vars]`, and NAME = VALUE lines under it")
                );
            }
            ("block", DeValue::Array(blocks)) if blocks.len() > MAX_BLOCKS => {
                return Err(key_at.error(
                    format!("the graph has {} blocks", blocks.len()),
                    format!("the limit is {MAX_BLOCKS}"),
                ));
            }
            ("block", DeValue::Array(blocks)) => {
                graph.blocks = blocks.iter().map(|block| parser.block(block)).collect::<Result<_, _>>()?
            }
            ("block", _) => {
                return Err(key_at.error(
                    "`block` is not a list of tables",
                    "start each block with `[[block]]`, in double brackets",
                ));
            }
            (other, _) => {
                return Err(
                    key_at.error(format!("a graph has no key `{other}`"), suggest(other, "keys", &KEYS))
                );
            }
        }
    }
    name_blocks(&mut graph.blocks)?;
    Ok(graph)
}

/// Adds advice to a TOML error, guessed from the line on which it lies.
fn syntax_error(start: &Place, error: &toml::de::Error) -> GraphError {
    let at = start.at(error.span().unwrap_or(0..0));
    let (before, after) = at.halves();
    let line = [before, after].concat();
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let mend = match value {
        _ if value.starts_with('"') && value.contains('\\') => {
            "write a Windows path in single quotes, as in 'C:\\radio\\in.wav', or with forward slashes"
        }
        _ if value.contains(['“', '”', '‘', '’']) => "use plain quotes, not typographic ones",
        _ if error.message().contains("duplicate") => {
            "give each key once; every block starts with its own `[[block]]`"
        }
        _ if error.message().contains("quoted") || value.starts_with(char::is_alphanumeric) => {
            "put text, and numbers with a unit, in quotes: rate = \"48k\""
        }
        _ => "a graph is TOML: `[[block]]` headings, and key = value lines",
    };
    at.error(error.message(), mend)
}

fn check_version(at: &Place) -> Result<(), GraphError> {
    match at.content().parse::<u64>() {
        Ok(1..=VERSION) => Ok(()),
        Ok(version @ 1..) => Err(at.error(
            format!("the graph is of version {version}, and this program reads up to {VERSION}"),
            "update wavegraph",
        )),
        _ => Err(at
            .error("`version` is not a version of the graph format", format!("write `version = {VERSION}`"))),
    }
}

fn check_name(name: &str, at: &Place) -> Result<(), GraphError> {
    let is_plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    if is_plain {
        Ok(())
    } else {
        Err(at.error(format!("`{name}` cannot be a name"), "use letters, digits, `_` and `-`"))
    }
}

impl Parser {
    fn value(&self, value: &Spanned<DeValue<'_>>) -> Value {
        let data = match value.get_ref() {
            DeValue::String(text) => Data::Text(text.to_string()),
            DeValue::Array(items) => match self.long_lists.get(&value.span().start) {
                Some(text) => Data::Text(text.clone()),
                None => Data::List(items.iter().map(|item| self.value(item)).collect()),
            },
            DeValue::Table(table) => Data::Table(
                table.iter().map(|(key, item)| (key.get_ref().to_string(), self.value(item))).collect(),
            ),
            _ => Data::Text(self.start.at(value.span()).content().into()),
        };
        Value { data, folder: self.folder.clone() }
    }

    fn entry(&self, key: &Spanned<DeString<'_>>, value: &Spanned<DeValue<'_>>) -> Entry {
        let key_at = self.start.at(key.span());
        let at = self.start.at(value.span());
        Entry {
            key: key.get_ref().to_string(),
            key_at,
            value: self.value(value),
            at,
            literal: false,
            scope: String::new(),
        }
    }

    fn entries(&self, table: &DeTable<'_>) -> Vec<Entry> {
        table.iter().map(|(key, value)| self.entry(key, value)).collect()
    }

    fn variables(&self, table: &DeTable<'_>) -> Result<Vec<Entry>, GraphError> {
        self.entries(table).into_iter().map(|var| check_name(&var.key, &var.key_at).map(|()| var)).collect()
    }

    /// Reads one `[[block]]` table. The name is left empty if the graph gives none.
    fn block(&self, block: &Spanned<DeValue<'_>>) -> Result<Declaration, GraphError> {
        let heading = self.start.at(block.span());
        let DeValue::Table(table) = block.get_ref() else {
            return Err(heading.error("a block is not a table", "start each block with `[[block]]`"));
        };
        let mut entries = self.entries(table);
        let mut take = |key: &str| {
            let Some(entry) =
                entries.iter().position(|entry| entry.key == key).map(|index| entries.remove(index))
            else {
                return Ok(None);
            };
            let text = entry
                .value
                .text()
                .map_err(|cause| entry.at.error(cause, format!("`{key}` is one word in quotes")))?;
            check_name(text, &entry.at).map(|()| Some((text.to_owned(), entry.at.clone())))
        };
        let name = take("name")?.map_or(String::new(), |(name, _)| name);
        let untyped = || {
            heading.error(
                "this block has no `type`",
                "add one, such as type = \"gain\"; `wavegraph blocks` lists them",
            )
        };
        let (type_name, at) = take("type")?.ok_or_else(untyped)?;
        Ok(Declaration { name, type_name, at, entries })
    }
}

/// Refuses duplicate names. A block with no name is named after its type, with a number added where that name
/// would not be unique.
fn name_blocks(blocks: &mut [Declaration]) -> Result<(), GraphError> {
    for (index, block) in blocks.iter().enumerate().filter(|(_, block)| !block.name.is_empty()) {
        if let Some(first) = blocks[..index].iter().find(|other| other.name == block.name) {
            let error = block.at.error(format!("two blocks are named `{}`", block.name), "rename one");
            return Err(error.note(format!("the first is at line {}", first.at.line())));
        }
    }
    let unnamed: Vec<usize> = (0..blocks.len()).filter(|&index| blocks[index].name.is_empty()).collect();
    for &index in &unnamed {
        let type_name = &blocks[index].type_name;
        let is_alone = unnamed.iter().filter(|&&other| blocks[other].type_name == *type_name).count() == 1;
        let earlier =
            unnamed.iter().filter(|&&other| other < index && blocks[other].type_name == *type_name).count();
        let mut names = is_alone
            .then(|| type_name.clone())
            .into_iter()
            .chain((earlier + 1..).map(|number| format!("{type_name}_{number}")));
        blocks[index].name =
            names.find(|name| blocks.iter().all(|block| block.name != *name)).unwrap_or_default();
    }
    Ok(())
}

impl Graph {
    pub(super) fn shipped(name: &str, form: shipped::Form) -> Result<Self, GraphError> {
        let text = shipped::text_in(form, name).ok_or_else(|| shipped::unknown(name))?;
        let remark = if shipped::text(name) == Some(text) { "" } else { " (earlier form)" };
        graph(&format!("graphs/{name}.toml{remark}"), text, None)
    }

    /// `written` is the path as the user wrote it.
    pub(super) fn read(path: &Path, written: &str) -> Result<Self, GraphError> {
        match encoding::read(path) {
            Ok(text) => graph(&path.to_string_lossy(), &text, Some(path)),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Err(shipped::unknown(written)),
            Err(error) => Err(GraphError::new(
                format!("cannot read the graph `{written}`: {error}"),
                "name a TOML text file",
            )),
        }
    }
}
