//! Prints the schedule of a retry block: `cargo run --example explain -- examples/retry.yaml`.

use anyhow::{Context, Result, bail, ensure};
use retry_runtime::config::Config;
use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

const MAX_ROWS: u32 = 50;
/// Longer than any list of delays. From there on, no wait is longer than the last.
const MAX_SUMMED: u32 = 100_000;

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path] = arguments.as_slice() else {
        eprintln!("usage: explain FILE.yaml | FILE.toml | FILE.json");
        return ExitCode::from(2);
    };
    let path = Path::new(path);
    match load(path).and_then(|config| Ok(std::io::stdout().write_all(table(&config)?.as_bytes())?))
    {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error:#}", path.display());
            ExitCode::FAILURE
        }
    }
}

fn load(path: &Path) -> Result<Config> {
    let text = decode(&std::fs::read(path)?)?;
    if text.trim().is_empty() {
        eprintln!("{}: the file is empty, so every setting has its default", path.display());
    }
    Ok(match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("yaml" | "yml") => serde_yaml_ng::from_str(&text)?,
        Some("toml") => toml::from_str(&text)?,
        Some("json") => serde_json::from_str(&text)?,
        _ => bail!("cannot tell the format; name the file .yaml, .toml or .json"),
    })
}

/// UTF-8 or UTF-16. Without a byte-order mark, the zero half of a first letter shows UTF-16.
fn decode(bytes: &[u8]) -> Result<String> {
    let guess = match bytes {
        [0, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    let (text, encoding, is_malformed) = guess.decode(bytes);
    ensure!(
        !is_malformed && !text.contains('\0'),
        "this is not valid {}; save it as UTF-8",
        encoding.name()
    );
    Ok(text.into_owned())
}

fn table(config: &Config) -> Result<String> {
    let policy = config.policy();
    let waits = u32::try_from(policy.waits().len()).context("too many waits")?;
    let mut table =
        format!("attempts: {}\n{:>6}{:>14}{:>14}\n", waits + 1, "wait", "shortest", "longest");
    for number in 1..=waits.min(MAX_ROWS) {
        let (shortest, longest) = policy.wait_range(number).into_inner();
        writeln!(table, "{number:>6}{shortest:>14?}{longest:>14?}")?;
    }
    if waits > MAX_ROWS {
        writeln!(table, "   and {} more", waits - MAX_ROWS)?;
    }
    let longest = |number| *policy.wait_range(number).end();
    let rest = longest(waits).saturating_mul(waits.saturating_sub(MAX_SUMMED));
    let total = (1..=waits.min(MAX_SUMMED)).map(longest).fold(rest, Duration::saturating_add);
    match config.deadline().filter(|deadline| *deadline < total) {
        Some(deadline) => {
            writeln!(table, "worst-case total: {deadline:?} (the deadline; {total:?} without it)")?
        }
        None => writeln!(table, "worst-case total: {total:?}")?,
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn explain(name: &str, bytes: impl AsRef<[u8]>) -> Result<String> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join(name), bytes)?;
        table(&load(&folder.path().join(name))?)
    }

    #[test]
    fn every_encoding_gives_the_same_table() {
        let expected = "attempts: 2\n  wait      shortest       longest\n     1         750ms         1.25s\nworst-case total: 1.25s\n";
        let files = [
            ("a.YML", "attempts: 2\r\njitter: true # é"),
            ("a.toml", "attempts = 2\njitter = true"),
            ("a.json", r#"{"attempts": 2, "jitter": true}"#),
        ];
        for (name, text) in files {
            for text in [text.to_owned(), format!("\u{feff}{text}")] {
                let utf16 = |order: fn(u16) -> [u8; 2]| {
                    text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
                };
                for bytes in
                    [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
                {
                    assert_eq!(explain(name, bytes).unwrap(), expected);
                }
            }
        }
    }

    #[test]
    fn a_huge_schedule_is_summed_and_a_deadline_limits_it() {
        let table =
            explain("a.yaml", "{attempts: 4294967295, backoff: fixed, deadline: 1m}").unwrap();
        assert!(
            table.ends_with("worst-case total: 60s (the deadline; 4294967294s without it)\n"),
            "{table}"
        );
    }

    #[test]
    fn mistakes_are_explained() {
        assert!(explain("a.yaml", "delay: 5").unwrap_err().to_string().contains("\"500ms\""));
        assert!(
            explain("a.yaml", b"# caf\xe9").unwrap_err().to_string().contains("save it as UTF-8")
        );
    }
}
