//! A block's `when`: the variables' values and the kind of input with which it does its work.

use super::variables::{Uses, Variables};
use super::{Entry, GraphError};
use crate::engine::api::{Data, Kind, Param, Value};

pub(super) const KEY: &str = "when";

/// The name that stands for the kind of the block's input, and not for a variable.
const INPUT: &str = "input";

const FORM: &str = r#"write when = { NAME = VALUE }, such as { replies = true } or { input = "complex" }"#;

/// A variable, with its value and the values with which a block works.
struct Test<'a> {
    variable: &'a Entry,
    value: String,
    wanted: Vec<String>,
}

/// All that must hold for a block to work. An empty condition always holds.
#[derive(Default)]
pub(super) struct Condition<'a> {
    tests: Vec<Test<'a>>,
    kinds: Option<Vec<Kind>>,
}

fn words(value: &Value) -> Result<Vec<String>, String> {
    Ok(Vec::<String>::read(value)?.iter().map(|word| word.trim().to_lowercase()).collect())
}

impl<'a> Condition<'a> {
    /// Adds the tests of one `when` entry.
    pub fn add(&mut self, entry: &Entry, variables: &mut Variables<'a>) -> Result<(), GraphError> {
        let wrong = |cause: String| entry.at.error(cause, FORM);
        let Data::Table(tests) = &entry.value.data else { return Err(wrong("`when` is not a table".into())) };
        for (name, wanted) in tests {
            let wanted = words(wanted).map_err(wrong)?;
            if wanted.is_empty() {
                return Err(wrong(format!("`when` has no value for `{name}`")));
            }
            if name == INPUT {
                let kind = |word: &String| {
                    let kind = Kind::ALL.iter().copied().find(|kind| kind.to_string() == *word);
                    kind.ok_or_else(|| {
                        entry.at.error(
                            format!("`{word}` is no kind of stream"),
                            "give real, complex, bits or events",
                        )
                    })
                };
                self.kinds = Some(wanted.iter().map(kind).collect::<Result<_, _>>()?);
                continue;
            }
            let reference = Entry { value: Value::from_text(&format!("${{{name}}}")), ..entry.clone() };
            let (value, Uses { named, .. }) = variables.resolve(&reference)?;
            let variable = named.ok_or_else(|| wrong(format!("`{name}` is no variable")))?;
            let value = value.text().map_err(wrong)?.trim().to_lowercase();
            self.tests.push(Test { variable, value, wanted });
        }
        Ok(())
    }

    /// Whether the variables have the values that it asks for.
    pub fn holds(&self) -> bool {
        self.tests.iter().all(|test| test.wanted.contains(&test.value))
    }

    pub fn takes(&self, input: Kind) -> bool {
        self.kinds.as_ref().is_none_or(|kinds| kinds.contains(&input))
    }

    pub fn tests_variable(&self, key: &str) -> bool {
        self.tests.iter().any(|test| test.variable.key == key)
    }
}

/// Refuses a variable with a value that no block is meant for, where the conditions name two values or more. So a
/// misspelt value cannot switch off all the alternatives in silence.
pub(super) fn check_values(conditions: &[&Condition<'_>]) -> Result<(), GraphError> {
    let tests = || conditions.iter().flat_map(|condition| &condition.tests);
    for Test { variable, value, .. } in tests() {
        let same = tests().filter(|other| other.variable.key == variable.key);
        let mut known: Vec<&str> = same.flat_map(|other| &other.wanted).map(String::as_str).collect();
        if known.iter().any(|word| word.parse::<bool>().is_ok()) {
            known.extend(["true", "false"]);
        }
        known.sort_unstable();
        known.dedup();
        if known.len() > 1 && !known.contains(&value.as_str()) {
            let cause = format!("`{}` cannot be `{value}` in this graph", variable.override_name());
            return Err(variable.at.error(cause, format!("give {}", known.join(" or "))));
        }
    }
    Ok(())
}
