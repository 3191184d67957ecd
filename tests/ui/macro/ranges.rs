use retry_runtime::retry;

#[retry(attempts = 0)]
pub fn no_attempts() -> Result<(), String> {
    Ok(())
}

#[retry(attempts = 5_000_000_000)]
pub fn too_many_attempts() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = 20)]
pub fn percent() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = 1.5)]
pub fn above_one() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = -0.2)]
pub fn negative() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = 0.25..-0.25)]
pub fn reversed() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = -25..25)]
pub fn too_wide() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = 0.1..)]
pub fn open() -> Result<(), String> {
    Ok(())
}

#[retry(factor = 0.5)]
pub fn shrinking() -> Result<(), String> {
    Ok(())
}

#[retry(delays = [])]
pub fn no_delays() -> Result<(), String> {
    Ok(())
}

fn main() {}
