//! From a block to a policy, with the checks that take two keys.

use super::backoff::Choice;
use super::fields::{Field, Fields, Given};
use super::node::Node;
use super::values::{self, JitterSetting};
use super::{Config, DEFAULT_ATTEMPTS, Mistake, RetryOn, default_cap};
use crate::schedule::Settings;
use crate::{Backoff, Jitter, Policy};
use serde::{Deserialize, Deserializer};

const KEYS: &[&str] = &[
    "attempts",
    "max_attempts",
    "initial_delay",
    "delay",
    "max_delay",
    "backoff",
    "factor",
    "increment",
    "delays",
    "jitter",
    "jitter_factor",
    "deadline",
    "retry_budget",
    "max_retry_after",
    "retry_on",
    "on_failure",
];
const DEFAULT_JITTER_FACTOR: f64 = 0.25;

impl<'de> Deserialize<'de> for Config {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        read(&Node::read(deserializer)?).map_err(serde::de::Error::custom)
    }
}

fn read(block: &Node) -> Result<Config, Mistake> {
    let mut fields = Fields::default();
    fields.add(&Field { path: String::new(), value: block }, KEYS)?;
    fields.get(&["on_failure"], on_failure)?;
    let jitter = jitter(&fields)?;
    let mut policy = schedule(&mut fields, jitter.as_ref())?;
    let settings = &mut policy.settings;
    settings.jitter = Some(jitter.map_or(Jitter::None, |jitter| jitter.value));
    settings.attempts =
        value(fields.get(&["attempts", "max_attempts"], values::attempts)?).or(settings.attempts);
    settings.deadline = value(fields.get(&["deadline", "retry_budget"], values::duration)?);
    if let Some(limit) = fields.get(&["max_retry_after"], values::duration)? {
        settings.max_retry_after = limit.value;
    }
    let retry_on = value(fields.get(&["retry_on"], RetryOn::read)?);
    Ok(Config(policy.is_retryable(retry_on.unwrap_or(RetryOn::ALL))))
}

fn value<T>(given: Option<Given<'_, T>>) -> Option<T> {
    given.map(|given| given.value)
}

fn contradiction(one: &Field<'_>, other: &Field<'_>, why: &str) -> Mistake {
    format!("{one} but {other}: {why}; remove one of the two")
}

fn on_failure(field: &Field<'_>) -> Result<(), Mistake> {
    match values::name(field.value).as_deref() {
        Some("stop") => Ok(()),
        _ => Err(field.expected(
            "stop; to carry on after the last failure, use the `fallback` option in code",
        )),
    }
}

fn jitter<'a>(fields: &Fields<'a>) -> Result<Option<Given<'a, Jitter>>, Mistake> {
    let factor = fields.get(&["jitter_factor"], values::fraction)?;
    let Some(Given { value: setting, field }) = fields.get(&["jitter"], values::jitter)? else {
        return Ok(None);
    };
    let value = match (setting, factor) {
        (JitterSetting::Switch(true), factor) => {
            let factor = value(factor).unwrap_or(DEFAULT_JITTER_FACTOR);
            Jitter::range(-factor, factor)
        }
        (JitterSetting::Switch(false) | JitterSetting::Window(Jitter::None), _) => Jitter::None,
        (JitterSetting::Window(jitter), None) => jitter,
        (JitterSetting::Window(_), Some(factor)) => {
            return Err(contradiction(
                &factor.field,
                &field,
                "the factor goes with `jitter: true`",
            ));
        }
    };
    Ok(Some(Given { value, field }))
}

/// The waits before jitter, and the attempts that go with them by default.
fn schedule<'a>(
    fields: &mut Fields<'a>,
    jitter: Option<&Given<'a, Jitter>>,
) -> Result<Policy, Mistake> {
    let listed = fields.get(&["delays"], values::delays)?;
    let backoff = fields.get(&["backoff"], Choice::read)?;
    let backoff = backoff.and_then(|Given { value, field }| Some(Given { value: value?, field }));
    if let Some(backoff) = &backoff {
        backoff.value.add_parameters(&backoff.field, fields)?;
    }
    let delay = fields.get(&["initial_delay", "delay"], values::duration)?;
    let cap = fields.get(&["max_delay"], values::duration)?;
    let factor = fields.get(&["factor", "base"], values::factor)?;
    let increment = fields.get(&["increment"], values::duration)?;

    let kind = match &listed {
        Some(listed) => {
            let rival = backoff
                .as_ref()
                .map(|backoff| &backoff.field)
                .or(delay.as_ref().map(|delay| &delay.field));
            if let Some(rival) = rival {
                return Err(contradiction(&listed.field, rival, "the list gives every wait"));
            }
            None
        }
        None => backoff.as_ref().map_or(Some(Backoff::Exponential), |backoff| backoff.value.kind),
    };
    let parameters = [
        (factor.as_ref().map(|factor| &factor.field), Backoff::Exponential, "exponential"),
        (increment.as_ref().map(|increment| &increment.field), Backoff::Linear, "linear"),
    ];
    for (field, owner, name) in parameters {
        if let Some(field) = field.filter(|_| kind != Some(owner)) {
            return Err(format!(
                "{field}, but only `backoff: {name}` uses it; remove it, or choose that backoff"
            ));
        }
    }
    if let Some(jitter) = jitter.filter(|jitter| jitter.value == Jitter::Decorrelated) {
        let chosen = listed
            .as_ref()
            .map(|listed| &listed.field)
            .or(backoff.as_ref().map(|backoff| &backoff.field));
        let growth = factor.as_ref().filter(|factor| factor.value != Settings::DEFAULT.factor);
        if let Some(rival) = chosen
            .filter(|_| kind != Some(Backoff::Exponential))
            .or(growth.map(|factor| &factor.field))
        {
            return Err(contradiction(
                &jitter.field,
                rival,
                "decorrelated jitter makes its own schedule",
            ));
        }
    }
    if let Some((delay, cap)) = delay
        .as_ref()
        .zip(cap.as_ref())
        .filter(|(delay, cap)| kind.is_some() && delay.value > cap.value)
    {
        return Err(format!(
            "{} but {}; lower the first wait, or raise the cap",
            delay.field, cap.field
        ));
    }

    let mut policy = Policy::new().attempts(DEFAULT_ATTEMPTS);
    let delay = value(delay).unwrap_or(Settings::DEFAULT.delay);
    match (listed, kind) {
        (Some(listed), _) if listed.value.is_empty() => {
            return Err(listed.field.expected("at least one wait"));
        }
        (Some(listed), _) => {
            policy.settings.max_delay = value(cap);
            return Ok(policy.attempts(listed.value.len() as u32 + 1).delays_from(listed.value));
        }
        (None, Some(kind)) => {
            let cap = value(cap).unwrap_or(default_cap(delay));
            policy = policy.backoff(kind).delay(delay.min(cap)).max_delay(cap);
        }
        (None, None) => {
            let custom = value(fields.get(&["delays"], values::delays)?).unwrap_or_default();
            policy = policy
                .delays_from(custom)
                .max_delay(value(cap).unwrap_or(default_cap(Settings::DEFAULT.delay)));
        }
    }
    policy.settings.factor = value(factor).unwrap_or(Settings::DEFAULT.factor);
    policy.settings.increment = value(increment);
    Ok(policy)
}
