use retry_runtime::retry;

#[retry(backoff = "linear", factor = 2)]
pub fn factor() -> Result<(), String> {
    Ok(())
}

#[retry(increment = "1s")]
pub fn increment() -> Result<(), String> {
    Ok(())
}

#[retry(delays = ["1s"], backoff = "fixed")]
pub fn list_and_backoff() -> Result<(), String> {
    Ok(())
}

#[retry(delays = ["1s"], delay = "1s")]
pub fn list_and_delay() -> Result<(), String> {
    Ok(())
}

#[retry(backoff = "fibonacci", jitter = "decorrelated")]
pub fn decorrelated() -> Result<(), String> {
    Ok(())
}

#[retry(delays = ["1s"], jitter = "decorrelated")]
pub fn decorrelated_list() -> Result<(), String> {
    Ok(())
}

#[retry(delay = "10s", max_delay = "5s")]
pub fn above_cap() -> Result<(), String> {
    Ok(())
}

#[retry(delay = "2m")]
pub fn above_default_cap() -> Result<(), String> {
    Ok(())
}

#[retry(max_delay = "100ms")]
pub fn below_default_delay() -> Result<(), String> {
    Ok(())
}

fn main() {}
