//! The option line of a network analyser's Touchstone file, such as `# MHz S DB R 50`.

/// The heading that the option line stands for, in a file whose rows have `columns` numbers. Of a two-port's
/// parameters, it names the transmission S21. Returns `None` if `line` is no option line.
pub fn heading(line: &str, columns: usize) -> Option<Result<String, String>> {
    let mut unit = "ghz";
    let mut pair = "magnitude degrees";
    let lower = line.trim().strip_prefix('#')?.split('!').next()?.to_lowercase();
    let mut words = lower.split_whitespace();
    let mut is_scattering = false;
    while let Some(word) = words.next() {
        match word {
            "hz" | "khz" | "mhz" | "ghz" => unit = word,
            "db" => pair = "db degrees",
            "ri" => pair = "real imag",
            "ma" => {}
            "s" => is_scattering = true,
            "r" => _ = words.next(),
            _ => return None,
        }
    }
    is_scattering.then(|| match columns {
        3 => Ok(format!("frequency({unit}) {pair}")),
        9 => Ok(format!("frequency({unit}) - - {pair} - - - -")),
        _ => Err("only Touchstone files of one or two ports are read".into()),
    })
}
