use retry_runtime::retry;

#[retry(attempts = 2, attempts = 3)]
pub fn repeated() -> Result<(), String> {
    Ok(())
}

#[retry(3)]
pub fn no_name() -> Result<(), String> {
    Ok(())
}

#[retry(attempts)]
pub fn no_value() -> Result<(), String> {
    Ok(())
}

#[retry(delay = , attempts = 2)]
pub fn no_value_after_equals() -> Result<(), String> {
    Ok(())
}

#[retry(attempts(3))]
pub fn parentheses() -> Result<(), String> {
    Ok(())
}

#[retry(attempts = 3 delay = "1s")]
pub fn no_comma() -> Result<(), String> {
    Ok(())
}

#[retry(clone = request)]
pub fn clone_with_equals() -> Result<(), String> {
    Ok(())
}

#[retry(attempts = 0, delay = 5, jitter = 20, colour = 1)]
pub fn several() -> Result<(), String> {
    Ok(())
}

fn main() {}
