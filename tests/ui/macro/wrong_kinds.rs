use retry_runtime::retry;

#[retry(jitter = true)]
pub fn flag() -> Result<(), String> {
    Ok(())
}

#[retry(attempts = "3")]
pub fn quoted_number() -> Result<(), String> {
    Ok(())
}

#[retry(attempts = 2.5)]
pub fn float() -> Result<(), String> {
    Ok(())
}

#[retry(is_retryable = "is_transient")]
pub fn quoted_predicate() -> Result<(), String> {
    Ok(())
}

#[retry(on_retry = 3)]
pub fn number_for_hook() -> Result<(), String> {
    Ok(())
}

#[retry(delays = "1s")]
pub fn one_delay() -> Result<(), String> {
    Ok(())
}

#[retry(bind = "attempt")]
pub fn quoted_binding() -> Result<(), String> {
    Ok(())
}

#[retry(inner_retries = "false")]
pub fn quoted_flag() -> Result<(), String> {
    Ok(())
}

#[retry(budget = 500)]
pub fn number_for_budget() -> Result<(), String> {
    Ok(())
}

#[retry(policy = "HTTP")]
pub fn quoted_policy() -> Result<(), String> {
    Ok(())
}

#[retry(crate = "runtime")]
pub fn quoted_crate() -> Result<(), String> {
    Ok(())
}

fn main() {}
