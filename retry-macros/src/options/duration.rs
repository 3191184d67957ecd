//! Duration strings such as `"1m 30s"`.

use std::time::Duration;

const SECOND: u128 = 1_000_000_000;

/// Each unit's name, its nanoseconds, and the spellings that suggest it.
const UNITS: &[(&str, u128, &[&str])] = &[
    ("ns", 1, &["nano", "nsec", "nanosecond"]),
    ("us", 1_000, &["µ", "μ", "micro", "usec", "microsecond"]),
    ("ms", 1_000_000, &["milli", "msec", "millisecond"]),
    ("s", SECOND, &["sec", "second"]),
    ("m", 60 * SECOND, &["min", "minute"]),
    ("h", 3_600 * SECOND, &["hr", "hour"]),
    ("d", 86_400 * SECOND, &["day"]),
];
const UNIT_LIST: &str = "the units are `ns`, `us`, `ms`, `s`, `m`, `h` and `d`";
const TOO_LARGE: &str =
    r#"this is too large for a `Duration`; write a shorter one, such as `"365d"`"#;

pub fn parse(text: &str) -> Result<Duration, String> {
    let mut rest = text.trim();
    let mut total: u128 = 0;
    loop {
        if rest.starts_with(['-', '+']) {
            return Err(r#"a duration has no sign; write it like `"250ms"`"#.to_owned());
        }
        let (number, after) = split_while(rest, |c| c.is_ascii_digit() || c == '.');
        let (unit, after) = split_while(after.trim_start(), char::is_alphabetic);
        let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
        let is_number = !whole.is_empty() && !fraction.is_empty() && !fraction.contains('.');
        if is_number && unit.is_empty() && after.is_empty() {
            return Err(needs_unit(text.trim()));
        }
        if !is_number || unit.is_empty() {
            return Err(
                r#"this is not a duration; write it like `"250ms"`, `"1.5s"` or `"1m 30s"`"#
                    .to_owned(),
            );
        }
        let nanos = multiply(whole, fraction, unit_nanos(unit)?);
        total = nanos.and_then(|nanos| total.checked_add(nanos)).ok_or(TOO_LARGE)?;
        rest = after.trim_start();
        if rest.is_empty() {
            let seconds = u64::try_from(total / SECOND).map_err(|_| TOO_LARGE)?;
            return Ok(Duration::new(seconds, (total % SECOND) as u32));
        }
    }
}

pub fn needs_unit(number: &str) -> String {
    format!(r#"a duration needs a unit; write `"{number}ms"` or `"{number}s"`"#)
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()))
}

/// In integers, so that `"0.1s"` is exact.
fn multiply(whole: &str, fraction: &str, unit: u128) -> Option<u128> {
    let part =
        fraction.bytes().rev().fold(0, |sum, digit| (sum + u128::from(digit - b'0') * unit) / 10);
    whole.parse::<u128>().ok()?.checked_mul(unit)?.checked_add(part)
}

fn unit_nanos(unit: &str) -> Result<u128, String> {
    if let Some(&(_, nanos, _)) = UNITS.iter().find(|(name, ..)| *name == unit) {
        return Ok(nanos);
    }
    let lower = unit.to_lowercase();
    let meant = UNITS
        .iter()
        .find(|(name, _, words)| *name == lower || words.contains(&lower.trim_end_matches('s')));
    Err(match meant {
        Some((name, ..)) => format!("unknown unit `{unit}`; did you mean `{name}`? ({UNIT_LIST})"),
        None => format!("unknown unit `{unit}`; {UNIT_LIST}"),
    })
}
