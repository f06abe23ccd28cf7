//! Typed parameters. One declaration drives parsing, checking and the reference.

use std::path::PathBuf;

use wavegraph_units::{Decibels, Factor, Hertz, Rate, Seconds};

use super::{Blame, Error, Value, suggest};

/// A type that a parameter can have.
pub trait Param: Sized + 'static {
    /// The words that are allowed, if the type is a choice among a few.
    const CHOICES: &[&str] = &[];

    /// The type's name in the reference, such as "frequency".
    fn type_name() -> String;

    /// Tells the user what to write. An error's mend puts "give" before it.
    fn hint() -> String {
        Self::type_name()
    }

    /// Parses a value, or says what is wrong with it.
    fn read(value: &Value) -> Result<Self, String>;

    /// The value of a parameter that the graph does not give and that has no default. `None` makes such a
    /// parameter required.
    fn absent() -> Option<Self> {
        None
    }
}

/// A parameter's entry in the reference.
#[derive(Clone, Debug)]
pub struct ParamInfo {
    pub name: &'static str,
    pub doc: &'static str,
    pub type_name: String,
    pub choices: &'static [&'static str],
    pub default: Option<&'static str>,
    pub required: bool,
}

/// A set of parameters; see [`parameters!`].
pub trait Parameters: Sized {
    /// The doc comment of the declaration.
    const DOC: &str;

    fn describe() -> Vec<ParamInfo>;

    /// Reads the declared parameters, and ignores any other names.
    fn read_known(values: &[(String, Value)]) -> Result<Self, Error>;

    /// Refuses names that were not declared, and reads the rest.
    fn read(owner: &str, values: &[(String, Value)]) -> Result<Self, Error> {
        let known: Vec<&str> = Self::describe().iter().map(|param| param.name).collect();
        refuse_unknown(owner, &known, values)?;
        Self::read_known(values)
    }
}

/// Fails at the first name in `values` that is not `known`. `owner` is what the error says has no such
/// parameter.
pub fn refuse_unknown(owner: &str, known: &[&str], values: &[(String, Value)]) -> Result<(), Error> {
    let Some((name, _)) = values.iter().find(|(name, _)| !known.contains(&name.as_str())) else {
        return Ok(());
    };
    let error =
        Error::new(format!("`{owner}` has no parameter `{name}`"), suggest(name, "parameters", known));
    Err(error.blaming(Blame::Key(name.clone())))
}

/// Reads one parameter from `value`, or from `default` if the value is missing or empty.
pub fn read_param<T: Param>(name: &str, value: Option<&Value>, default: Option<&str>) -> Result<T, Error> {
    let default = default.map(Value::from_text);
    match value.filter(|value| !value.is_unset()).or(default.as_ref()) {
        Some(value) => T::read(value)
            .map_err(|cause| Error::at(name, format!("`{name}`: {cause}"), format!("give {}", T::hint()))),
        None => T::absent()
            .ok_or_else(|| Error::at(name, format!("`{name}` is missing"), format!("give {}", T::hint()))),
    }
}

/// Declares a struct of parameters. Doc comments become the reference; `= "text"` gives a default.
macro_rules! parameters {
    (
        $(#[doc = $doc:literal])*
        pub struct $name:ident {
            $($(#[doc = $field_doc:literal])+ $field:ident: $type:ty $(= $default:literal)?,)*
        }
    ) => {
        $(#[doc = $doc])*
        #[derive(Clone)]
        pub struct $name {
            $($(#[doc = $field_doc])+ pub $field: $type,)*
        }

        impl $crate::engine::api::Parameters for $name {
            const DOC: &str = concat!($($doc, "\n"),*);

            fn describe() -> Vec<$crate::engine::api::ParamInfo> {
                vec![$({
                    let default = None$(.or(Some($default)))?;
                    $crate::engine::api::ParamInfo {
                        name: stringify!($field),
                        doc: concat!($($field_doc),+).trim(),
                        type_name: <$type as $crate::engine::api::Param>::type_name(),
                        choices: <$type as $crate::engine::api::Param>::CHOICES,
                        default,
                        required: default.is_none() && <$type as $crate::engine::api::Param>::absent().is_none(),
                    }
                }),*]
            }

            fn read_known(_values: &[(String, $crate::engine::api::Value)]) -> Result<Self, $crate::engine::api::Error> {
                Ok(Self {$($field: {
                    let value = _values.iter().find(|(name, _)| name == stringify!($field)).map(|(_, value)| value);
                    $crate::engine::api::read_param(stringify!($field), value, None$(.or(Some($default)))?)?
                }),*})
            }
        }
    };
}
pub(crate) use parameters;

/// Makes a parameter type of an enum, with a word for each variant.
macro_rules! choice {
    ($type:ty { $($word:literal => $variant:expr),+ $(,)? }) => {
        impl $crate::engine::api::Param for $type {
            const CHOICES: &[&str] = &[$($word),+];

            fn type_name() -> String {
                format!("one of {}", [$(concat!("`", $word, "`")),+].join(", "))
            }

            fn read(value: &$crate::engine::api::Value) -> Result<Self, String> {
                match value.text()?.to_lowercase().as_str() {
                    $($word => Ok($variant),)+
                    other => Err(format!("`{other}` is not a choice here")),
                }
            }
        }
    };
}
pub(crate) use choice;

/// Implements [`Param`] for types that parse from text. Each line gives a type, its name and its hint.
macro_rules! textual {
    ($($type:ty: $name:literal, $hint:literal;)+) => {$(
        impl $crate::engine::api::Param for $type {
            fn type_name() -> String {
                $name.into()
            }

            fn hint() -> String {
                $hint.into()
            }

            fn read(value: &$crate::engine::api::Value) -> Result<Self, String> {
                value.text()?.parse()
            }
        }
    )+};
}
pub(crate) use textual;

textual! {
    Hertz: "frequency", r#"a frequency, such as 440, "12.5k" or "94.1 MHz""#;
    Rate: "rate", r#"a rate, such as 48000, "48k" or "2.4 MS/s""#;
    Factor: "factor", r#"a factor, such as 4, 1.5 or "160/147""#;
    Seconds: "time", r#"a time, such as 1.5, "20 ms" or "75 us""#;
    Decibels: "dB", r#"a level, such as -6 or "3 dB""#;
}

impl Param for f64 {
    fn type_name() -> String {
        "number".into()
    }

    fn hint() -> String {
        "a number, such as 0.5".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let text = value.text()?;
        let number = text.trim().replace('_', "").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("`{text}` is not a finite number"))
    }
}

/// A whole number from `MIN` to `MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count<const MIN: usize, const MAX: usize>(pub usize);

impl<const MIN: usize, const MAX: usize> Param for Count<MIN, MAX> {
    fn type_name() -> String {
        format!("{MIN} to {MAX}")
    }

    fn hint() -> String {
        format!("a whole number from {MIN} to {MAX}")
    }

    fn read(value: &Value) -> Result<Self, String> {
        match f64::read(value)? {
            number if number.fract() != 0.0 => Err(format!("{number} is not a whole number")),
            number if number < MIN as f64 || number > MAX as f64 => {
                Err(format!("{} is out of range", value.text()?))
            }
            number => Ok(Self(number as usize)),
        }
    }
}

/// Bits written in hex, most significant bit first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hex(pub Vec<bool>);

impl Hex {
    /// The bits packed into bytes. A last digit on its own is the upper half of a byte.
    pub fn bytes(&self) -> Vec<u8> {
        self.0
            .chunks(8)
            .map(|bits| bits.iter().zip((0..8).rev()).map(|(&bit, place)| u8::from(bit) << place).sum::<u8>())
            .collect()
    }

    /// The last 64 bits, as a number.
    pub fn number(&self) -> u64 {
        self.0.iter().fold(0, |number, &bit| number << 1 | u64::from(bit))
    }
}

impl Param for Hex {
    fn type_name() -> String {
        "hex".into()
    }

    fn hint() -> String {
        r#"hex digits, such as "2dd4""#.into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let text = value.text()?.trim().to_lowercase();
        let digits =
            text.strip_prefix("0x").unwrap_or(&text).chars().filter(|c| !c.is_whitespace() && *c != '_');
        let digits = digits.map(|c| c.to_digit(16).ok_or_else(|| format!("`{c}` is not a hex digit")));
        match digits.collect::<Result<Vec<_>, _>>()? {
            digits if digits.is_empty() => Err("it has no digits".into()),
            digits => {
                Ok(Self(digits.iter().flat_map(|digit| [8, 4, 2, 1].map(|bit| digit & bit != 0)).collect()))
            }
        }
    }
}

impl Param for bool {
    fn type_name() -> String {
        "true or false".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let text = value.text()?;
        text.to_lowercase().parse().map_err(|_| format!("`{text}` is neither true nor false"))
    }
}

impl Param for String {
    fn type_name() -> String {
        "text".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        value.text().map(str::to_owned)
    }
}

/// A file that belongs to the graph. A relative path starts from the graph file's folder.
impl Param for PathBuf {
    fn type_name() -> String {
        "file".into()
    }

    fn hint() -> String {
        "a file's path".into()
    }

    fn read(value: &Value) -> Result<Self, String> {
        let path = wavegraph_io::expand_home(value.text()?);
        Ok(value.folder.as_ref().map_or(path.clone(), |folder| folder.join(path)))
    }
}

impl<T: Param> Param for Option<T> {
    const CHOICES: &[&str] = T::CHOICES;

    fn type_name() -> String {
        T::type_name()
    }

    fn hint() -> String {
        T::hint()
    }

    fn read(value: &Value) -> Result<Self, String> {
        T::read(value).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

/// A lone value counts as a list of one.
impl<T: Param> Param for Vec<T> {
    fn type_name() -> String {
        format!("list, each {}", T::type_name())
    }

    fn hint() -> String {
        format!("a list in brackets, each item {}", T::hint())
    }

    fn read(value: &Value) -> Result<Self, String> {
        value.items()?.unwrap_or_else(|| vec![value.clone()]).iter().map(T::read).collect()
    }
}

impl<T: Param, const N: usize> Param for [T; N] {
    fn type_name() -> String {
        format!("{N} × {}", T::type_name())
    }

    fn hint() -> String {
        format!("a list of {N} in brackets, each {}", T::hint())
    }

    fn read(value: &Value) -> Result<Self, String> {
        Vec::read(value)?
            .try_into()
            .map_err(|items: Vec<T>| format!("{N} values are needed, not {}", items.len()))
    }
}
