//! The doc comment of a set of parameters, as a page of the reference.

/// Markdown that ends with an example in a fence.
#[derive(Clone, Copy)]
pub struct Page(pub &'static str);

impl Page {
    fn text(self) -> String {
        self.0.lines().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
    }

    /// The first paragraph, on one line.
    pub fn summary(self) -> String {
        self.text().split("\n\n").next().unwrap_or_default().trim().replace('\n', " ")
    }

    /// All before the example.
    pub fn description(self) -> String {
        self.text().split("```").next().unwrap_or_default().trim().to_owned()
    }

    pub fn example(self) -> String {
        self.text()
            .split("```")
            .nth(1)
            .and_then(|fenced| fenced.split_once('\n'))
            .unwrap_or_default()
            .1
            .trim()
            .to_owned()
    }
}
