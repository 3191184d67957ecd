use retry_runtime::retry;

#[retry(clone(body))]
pub fn unknown(_url: &str, _body: String) -> Result<(), String> {
    Ok(())
}

#[retry(clone(_url))]
pub fn reference(_url: &str, _body: String) -> Result<(), String> {
    Ok(())
}

#[retry(clone(_body, _body))]
pub fn twice(_url: &str, _body: String) -> Result<(), String> {
    Ok(())
}

#[retry(clone(self))]
pub fn no_receiver() -> Result<(), String> {
    Ok(())
}

fn main() {}
