//! Coefficient files: a design, and how it was made.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json, json};
use wavegraph_design::{Coefficients, Complex64, Design, Finding};
use wavegraph_units::Rate;

use crate::engine::api::{Data, Value};

/// The value of `format` that marks a text as a coefficient file.
pub const FORMAT: &str = "wavegraph-coefficients";

const VERSION: u64 = 1;

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged)]
enum Number {
    Real(f64),
    Complex([f64; 2]),
}

/// A file's contents. It is written as JSON or as TOML.
#[derive(Serialize, Deserialize)]
pub struct Record {
    format: String,
    version: u64,
    pub method: String,
    /// The sample rate in hertz, which is absent if the filter suits any rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    rate: Option<f64>,
    b: Vec<Number>,
    a: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sections: Vec<[f64; 6]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<usize>,
    /// The figures that were measured on the design. Loading the filter does not use them.
    #[serde(flatten)]
    pub findings: Map<String, Json>,
    /// The method's parameters, as the user gave them.
    #[serde(default)]
    parameters: Map<String, Json>,
}

/// A parameter's value as it is written on the command line.
fn value_text(value: &Value) -> String {
    match &value.data {
        Data::List(items) => format!("[{}]", items.iter().map(value_text).collect::<Vec<_>>().join(",")),
        _ => value.text().unwrap_or_default().into(),
    }
}

fn findings(design: &Design) -> Map<String, Json> {
    let filter = &design.coefficients;
    let fixed = design.fixed_point;
    let general = [
        ("error", json!(design.error)),
        ("ripple", json!(design.ripple())),
        ("attenuation", json!(design.attenuation())),
        ("delay", json!(filter.delay())),
        ("multiplies", json!(filter.multiplies())),
        ("coefficient_bits", json!(fixed.map(|fixed| fixed.bits))),
        ("fraction_bits", json!(fixed.map(|fixed| fixed.fraction))),
    ];
    let specific = design.findings.iter().map(|(name, finding)| match finding {
        Finding::Number(number) => (*name, json!(number)),
        Finding::Count(count) => (*name, json!(count)),
        Finding::Counts(counts) => (*name, json!(counts)),
        other => (*name, json!(format!("{other:?}"))),
    });
    general
        .into_iter()
        .chain(specific)
        .filter(|(_, value)| !value.is_null())
        .map(|(name, value)| (name.into(), value))
        .collect()
}

impl Record {
    pub fn new(method: &str, values: &[(String, Value)], rate: Option<Rate>, design: &Design) -> Self {
        let filter = &design.coefficients;
        let is_complex = filter.is_complex();
        Self {
            format: FORMAT.into(),
            version: VERSION,
            method: method.into(),
            rate: rate.map(Rate::hz),
            b: filter
                .b
                .iter()
                .map(|tap| if is_complex { Number::Complex([tap.re, tap.im]) } else { Number::Real(tap.re) })
                .collect(),
            a: filter.a.clone(),
            sections: filter.sections.clone(),
            period: Some(filter.period).filter(|&period| period > 1),
            findings: findings(design),
            parameters: values.iter().map(|(name, value)| (name.clone(), value_text(value).into())).collect(),
        }
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let tree: Json = match text.trim_start().starts_with('{') {
            true => serde_json::from_str(text).map_err(|error| error.to_string())?,
            false => toml::from_str(text).map_err(|error| error.message().to_owned())?,
        };
        if let Some(version) = tree["version"].as_u64().filter(|&version| version > VERSION) {
            return Err(format!(
                "it is of version {version}, and this program reads up to {VERSION}; update wavegraph"
            ));
        }
        let record: Self = serde_json::from_value(tree).map_err(|error| format!("it is damaged: {error}"))?;
        let is_consistent = record.a.first() == Some(&1.0)
            && record.period.is_none_or(|period| period > 0 && record.b.len().is_multiple_of(period));
        if is_consistent { Ok(record) } else { Err("it is damaged: `a` or `period` does not fit".into()) }
    }

    /// The sample rate in hertz, if the filter was designed for one.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }

    pub fn coefficients(&self) -> Coefficients {
        let tap = |number: &Number| match *number {
            Number::Real(re) => re.into(),
            Number::Complex([re, im]) => Complex64::new(re, im),
        };
        let b = self.b.iter().map(tap).collect();
        Coefficients::from_parts(b, self.a.clone(), self.sections.clone(), self.period.unwrap_or(1))
    }

    pub fn parameters(&self) -> Vec<(String, Value)> {
        let text = |value: &Json| value.as_str().map_or(value.to_string(), str::to_owned);
        self.parameters.iter().map(|(name, value)| (name.clone(), Value::from_text(&text(value)))).collect()
    }

    /// The command that repeats the design. It is one line, because it goes into comments and titles.
    pub fn command(&self) -> String {
        let assignments: String = self
            .parameters()
            .iter()
            .map(|(name, value)| format!(" {name}={}", value_text(value).replace(' ', "")))
            .collect();
        let bits =
            self.findings.get("coefficient_bits").map_or(String::new(), |bits| format!(" --bits {bits}"));
        format!("wavegraph design {}{assignments}{bits}", self.method).replace(char::is_control, " ")
    }
}
