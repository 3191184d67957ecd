use retry_runtime::retry;

#[retry(atempts = 3)]
pub fn slip() -> Result<(), String> {
    Ok(())
}

#[retry(colour = 3)]
pub fn far() -> Result<(), String> {
    Ok(())
}

#[retry(bakoff = "linear", increment = "1s")]
pub fn no_follow_on() -> Result<(), String> {
    Ok(())
}

#[retry(backoff = "exponental")]
pub fn backoff() -> Result<(), String> {
    Ok(())
}

#[retry(backoff = "exp")]
pub fn abbreviated() -> Result<(), String> {
    Ok(())
}

#[retry(jitter = "random")]
pub fn jitter() -> Result<(), String> {
    Ok(())
}

#[retry(backoff = fixed)]
pub fn unquoted() -> Result<(), String> {
    Ok(())
}

fn main() {}
