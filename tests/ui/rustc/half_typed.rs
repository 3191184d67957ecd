use retry_runtime::retry;

#[retry]
pub fn typing(client: &str) -> Option<u8> {
    client.
}

fn main() {
    let _ = typing("");
}
