//! The doc comment of a set of parameters, as a page of the reference.

/// Markdown that ends with an example in a fenced code block.
#[derive(Clone, Copy)]
pub struct Page(pub &'static str);

impl Page {
    /// The Markdown, without the space that starts each line of a doc comment.
    fn text(self) -> String {
        self.0.lines().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
    }

    /// The first paragraph, on one line.
    pub fn summary(self) -> String {
        self.text().split("\n\n").next().unwrap_or_default().trim().replace('\n', " ")
    }

    /// All of the text before the example.
    pub fn description(self) -> String {
        self.text().split("```").next().unwrap_or_default().trim().to_owned()
    }

    /// The content of the first fenced code block, or an empty string if there is none.
    pub fn example(self) -> String {
        let text = self.text();
        let fenced = text.split("```").nth(1).unwrap_or_default();
        let (_language, code) = fenced.split_once('\n').unwrap_or_default();
        code.trim().to_owned()
    }
}
