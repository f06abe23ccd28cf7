//! Designs a filter as the command does: by the method's name, with parameters as text.

use wavegraph_design::Design;
use wavegraph_units::{Error, Rate};

use super::file::Record;
use crate::engine::api::Value;

/// A design, and what a coefficient file would say of it.
pub struct Designed {
    pub design: Design,
    pub record: Record,
    /// The sample rate that the parameters state, if any.
    pub rate: Option<Rate>,
}

impl Designed {
    /// If a parameter is given twice, the later value wins. With `bits`, the coefficients are rounded to fixed point.
    pub fn new(method: &str, parameters: &[(String, String)], bits: Option<u32>) -> Result<Self, Error> {
        let method = super::find(method)?;
        let mut values: Vec<(String, Value)> = Vec::new();
        for (name, text) in parameters {
            values.retain(|(earlier, _)| earlier != name);
            values.push((name.clone(), Value::from_text(text)));
        }
        let exact = (method.run)(&values)?;
        let rate = super::rate(&values)?;
        let design = match bits {
            Some(bits) => exact.rounded(bits)?,
            None => exact,
        };
        Ok(Self { record: Record::new(method.name, &values, rate, &design), design, rate })
    }
}
