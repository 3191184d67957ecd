use retry_runtime::retry;

#[retry]
pub fn typing(client: Option<u8>) -> Option<u8> {
    client.
}

fn main() {
    let _ = typing(None);
}
