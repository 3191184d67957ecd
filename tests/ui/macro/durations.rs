use retry_runtime::retry;

#[retry(delay = 100)]
pub fn number() -> Result<(), String> {
    Ok(())
}

#[retry(delay = "100")]
pub fn no_unit() -> Result<(), String> {
    Ok(())
}

#[retry(delay = 100ms)]
pub fn unquoted() -> Result<(), String> {
    Ok(())
}

#[retry(deadline = "1M")]
pub fn month() -> Result<(), String> {
    Ok(())
}

#[retry(deadline = "5 minutes")]
pub fn spelt_out() -> Result<(), String> {
    Ok(())
}

#[retry(delay = "-1s")]
pub fn sign() -> Result<(), String> {
    Ok(())
}

#[retry(deadline = "999999999999999d")]
pub fn too_large() -> Result<(), String> {
    Ok(())
}

#[retry(max_delay = "")]
pub fn empty() -> Result<(), String> {
    Ok(())
}

#[retry(delays = ["1s", 2, "3x"])]
pub fn in_a_list() -> Result<(), String> {
    Ok(())
}

#[retry(timeout = "0s")]
pub async fn zero_timeout() -> Result<(), String> {
    Ok(())
}

fn main() {}
