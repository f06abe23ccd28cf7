//! What a design method of the catalogue is.

use wavegraph_design::Design;

use crate::engine::api::{Error, Parameters};

/// A design method. The doc comment of its parameters is its page in the reference, and holds an example.
pub trait Method: Parameters {
    const NAME: &str;

    fn design(&self) -> Result<Design, Error>;
}
