use retry_runtime::retry;

const SIZE: usize = 3;

#[retry(attempts = SIZE)]
pub fn attempts() -> Result<(), String> {
    Ok(())
}

#[retry(delay = SIZE)]
pub fn delay() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = SIZE)]
pub fn jitter() -> Result<(), String> {
    Ok(())
}

#[retry(delays = SIZE)]
pub fn delays() -> Result<(), String> {
    Ok(())
}

#[retry(policy = SIZE)]
pub fn policy() -> Result<(), String> {
    Ok(())
}

fn note(_: u8) {}

#[retry(attempts = 2, on_retry = note)]
pub fn hook() -> Result<(), String> {
    Ok(())
}

fn main() {}
