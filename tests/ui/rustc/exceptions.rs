use retry_runtime::retry;

fn send(_: String) -> Option<()> {
    None
}

#[retry]
pub fn moves(request: String) -> Option<()> {
    send(request)
}

#[retry]
pub async fn moves_async(request: String) -> Option<()> {
    send(request)?;
    None
}

#[retry]
pub fn returns_a_borrow(list: &mut Vec<u8>) -> Option<&mut u8> {
    list.first_mut()
}

fn main() {}
