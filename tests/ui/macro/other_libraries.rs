use retry_runtime::retry;

#[retry(retries = 2)]
pub fn retries() -> Result<(), String> {
    Ok(())
}

#[retry(max_retries = 2)]
pub fn max_retries() -> Result<(), String> {
    Ok(())
}

#[retry(max_attempts = 3)]
pub fn max_attempts() -> Result<(), String> {
    Ok(())
}

#[retry(max_times = 2)]
pub fn max_times() -> Result<(), String> {
    Ok(())
}

#[retry(when = check)]
pub fn when() -> Result<(), String> {
    Ok(())
}

#[retry(retry_if = check)]
pub fn retry_if() -> Result<(), String> {
    Ok(())
}

#[retry(notify = log)]
pub fn notify() -> Result<(), String> {
    Ok(())
}

#[retry(base_delay = "1s")]
pub fn base_delay() -> Result<(), String> {
    Ok(())
}

#[retry(initial_delay = "1s")]
pub fn initial_delay() -> Result<(), String> {
    Ok(())
}

#[retry(min_delay = "1s")]
pub fn min_delay() -> Result<(), String> {
    Ok(())
}

fn main() {}
