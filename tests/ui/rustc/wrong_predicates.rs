use retry_runtime::retry;

const LIMIT: u32 = 3;

#[retry(is_retryable = retry_runtime::io::is_transient)]
pub fn other_error() -> Result<(), String> {
    Ok(())
}

#[retry(is_retryable = |error| error.len())]
pub fn no_verdict() -> Result<(), String> {
    Ok(())
}

#[retry(is_retryable = LIMIT)]
pub fn no_function() -> Result<(), String> {
    Ok(())
}

#[retry(until = |_| 1)]
pub fn no_bool() -> Result<(), String> {
    Ok(())
}

fn main() {}
