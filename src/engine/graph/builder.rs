//! Makes a graph without writing TOML.

use std::fmt::Display;

use super::{Graph, GraphError};

/// Lists blocks as a graph file does. The builder writes that file's text, so errors point into the text.
///
/// ```
/// use wavegraph::{Graph, Registry};
///
/// let graph = Graph::builder()
///     .block("tone").param("frequency", "[440, 660]").param("rate", 48_000).param("duration", "2 s")
///     .block("gain").param("db", -6)
///     .block("sink").param("to", "null:")
///     .build()?;
/// assert_eq!(graph.plan(&Registry::builtin())?.duration(), Some(2.0));
/// # Ok::<(), wavegraph::GraphError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct GraphBuilder {
    text: String,
}

impl Graph {
    /// Starts a graph with no blocks.
    pub fn builder() -> GraphBuilder {
        GraphBuilder::default()
    }
}

impl GraphBuilder {
    /// Adds a block, which reads the one before unless it is given an `input`.
    pub fn block(mut self, type_name: &str) -> Self {
        self.text += "\n[[block]]\n";
        self.param("type", type_name)
    }

    /// Sets a parameter, the `name` or the `input` of the last block. The value is read as on the command
    /// line.
    /// Before any block, it sets `description` or `plugins`.
    pub fn param(mut self, name: &str, value: impl Display) -> Self {
        let entry = (name.to_owned(), value.to_string().replace("${", "$${").into());
        self.text += &toml::Table::from_iter([entry]).to_string();
        self
    }

    /// The graph as TOML.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Parses [`text`](Self::text) into a graph.
    pub fn build(&self) -> Result<Graph, GraphError> {
        Graph::parse("builder", &self.text)
    }
}
