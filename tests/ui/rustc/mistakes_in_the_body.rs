use retry_runtime::retry;

#[retry]
pub async fn wrong_value() -> Result<String, ()> {
    Ok("")
}

#[retry]
pub async fn wrong_value_after_an_exit(text: &str) -> Option<String> {
    text.find('a')?;
    Some("")
}

#[retry]
pub fn wrong_error(text: &str) -> Result<u8, ()> {
    Ok(text.parse::<u8>()?)
}

#[retry]
pub async fn immutable(list: Vec<std::cell::Cell<u8>>) -> Option<()> {
    list.pop()?;
    None
}

#[retry]
pub fn stray_semicolon() -> Option<()> {
    Some(());
}

fn main() {}
