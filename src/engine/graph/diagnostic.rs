//! Errors that show the place in the text, the cause, and the mend, which says what to do.

use std::fmt::{self, Display};
use std::ops::Range;
use std::sync::Arc;

/// The most characters of a long line that are shown before the place.
const SHOWN_BEFORE: usize = 40;

/// The most characters of a long line that are shown from the place on.
const SHOWN_AFTER: usize = 60;

#[derive(Debug)]
struct Text {
    /// The name of the graph's file, or `None` for the command line.
    name: Option<String>,
    content: String,
}

/// A span of a graph's text, or of an override.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    text: Arc<Text>,
    span: Range<usize>,
}

impl Place {
    pub fn start_of(name: &str, content: &str) -> Self {
        Self { text: Arc::new(Text { name: Some(name.into()), content: content.into() }), span: 0..0 }
    }

    /// The places of the name and the value in `name=value`.
    pub fn of_override(name: &str, value: &str) -> (Self, Self) {
        let key = Self {
            text: Arc::new(Text { name: None, content: format!("{name}={value}") }),
            span: 0..name.len(),
        };
        (key.clone(), key.at(name.len() + 1..key.text.content.len()))
    }

    /// Another span of the same text.
    pub fn at(&self, span: Range<usize>) -> Self {
        let boundary = |at: usize| {
            (0..=at.min(self.text.content.len()))
                .rfind(|&at| self.text.content.is_char_boundary(at))
                .unwrap_or(0)
        };
        Self { text: self.text.clone(), span: boundary(span.start)..boundary(span.end.max(span.start)) }
    }

    pub fn content(&self) -> &str {
        &self.text.content[self.span.clone()]
    }

    pub fn is_override(&self) -> bool {
        self.text.name.is_none()
    }

    pub fn line(&self) -> usize {
        1 + self.text.content[..self.span.start].matches('\n').count()
    }

    /// The line's text before the place, and from it on.
    pub fn halves(&self) -> (&str, &str) {
        let (before, after) = self.text.content.split_at(self.span.start);
        (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""))
    }

    /// The comment that follows the place on its line.
    pub fn comment(&self) -> Option<&str> {
        let rest = self.text.content[self.span.end..].lines().next()?;
        Some(rest.trim_start().strip_prefix('#')?.trim())
    }

    /// The lines of comment just above the place's line, joined.
    pub fn comment_above(&self) -> String {
        let above = self.text.content[..self.span.start].rsplit('\n').skip(1);
        let mut lines: Vec<&str> =
            above.map_while(|line| line.trim().strip_prefix('#')).map(str::trim).collect();
        lines.reverse();
        lines.join(" ")
    }

    pub fn error(&self, cause: impl Display, mend: impl Display) -> GraphError {
        let mut error = GraphError::new(cause, mend);
        error.0.place = Some(self.clone());
        error
    }

    /// Writes the place's line of text, with carets under the place.
    fn draw(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (before, after) = self.halves();
        let hidden = before.chars().count().saturating_sub(SHOWN_BEFORE);
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let mut lead = String::from(if hidden > 0 { "…" } else { "" });
        lead.extend(before.chars().skip(hidden).map(printable));
        let rest: String = after.chars().take(SHOWN_AFTER).map(printable).collect();
        let more = if after.chars().count() > rest.chars().count() { "…" } else { "" };
        let carets = "^".repeat(self.content().chars().count().min(rest.chars().count()).max(1));
        let number = if self.is_override() { String::new() } else { self.line().to_string() };
        let margin = " ".repeat(number.len().max(2));
        write!(
            f,
            "\n{margin}┌─ {self}\n{number:>2}│ {lead}{rest}{more}\n{margin}│ {}{carets}",
            " ".repeat(lead.chars().count())
        )
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.text.name {
            Some(name) => {
                let (before, _) = self.halves();
                write!(f, "{name}:{}:{}", self.line(), 1 + before.chars().count())
            }
            None => f.write_str("the command line"),
        }
    }
}

#[derive(Clone, Debug)]
struct Details {
    cause: String,
    mend: String,
    place: Option<Place>,
    notes: Vec<String>,
    is_input_failure: bool,
    /// The variable whose lack of a value is the cause.
    missing_variable: Option<String>,
}

/// Why a graph cannot be planned. It displays as the place, the cause and the mend, over several lines.
#[derive(Clone, Debug)]
pub struct GraphError(Box<Details>);

impl GraphError {
    pub(crate) fn new(cause: impl Display, mend: impl Display) -> Self {
        Self(Box::new(Details {
            cause: clip(cause),
            mend: clip(mend),
            place: None,
            notes: Vec::new(),
            is_input_failure: false,
            missing_variable: None,
        }))
    }

    pub(crate) fn note(mut self, note: impl Display) -> Self {
        self.0.notes.push(clip(note));
        self
    }

    /// Gives the error a place, if it has none.
    pub(crate) fn or_at(mut self, place: &Place) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    pub(crate) fn of_input(mut self, is_input_failure: bool) -> Self {
        self.0.is_input_failure = is_input_failure;
        self
    }

    pub(super) fn with_missing_variable(mut self, variable: &str) -> Self {
        self.0.missing_variable = Some(variable.into());
        self
    }

    pub(super) fn missing_variable(&self) -> Option<&str> {
        self.0.missing_variable.as_deref()
    }

    /// What is wrong, on one line.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do about it, on one line.
    pub fn mend(&self) -> &str {
        &self.0.mend
    }

    /// Whether the graph is right, but one of its inputs cannot be read.
    pub fn is_input_failure(&self) -> bool {
        self.0.is_input_failure
    }
}

/// Cuts the middle out of a long message, and blanks control characters. A message may quote the user's text,
/// which can be of any length and hold terminal codes.
fn clip(message: impl Display) -> String {
    const KEPT_AT_EACH_END: usize = 400;
    let all: Vec<char> = message.to_string().chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    if all.len() > 2 * KEPT_AT_EACH_END {
        let head = &all[..KEPT_AT_EACH_END];
        let tail = &all[all.len() - KEPT_AT_EACH_END..];
        head.iter().chain(&['…']).chain(tail).collect()
    } else {
        all.into_iter().collect()
    }
}

impl Display for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.cause)?;
        if let Some(place) = &self.0.place {
            place.draw(f)?;
        }
        for line in self.0.notes.iter().chain([&self.0.mend]) {
            write!(f, "\n  = {line}")?;
        }
        Ok(())
    }
}

impl std::error::Error for GraphError {}
