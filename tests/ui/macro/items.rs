use retry_runtime::retry;

#[retry]
pub struct Client;

#[retry]
impl Client {
    pub fn new() -> Self {
        Self
    }
}

pub trait Service {
    #[retry]
    fn no_body(&self) -> Result<(), String>;
}

#[retry]
pub const fn constant() -> Option<u8> {
    None
}

#[retry]
#[track_caller]
pub fn located() -> Option<u8> {
    None
}

#[retry(attempts = 2)]
#[retry(attempts = 3)]
pub fn twice() -> Option<u8> {
    None
}

#[retry(attempts = 0, bind = attempt)]
pub fn still_emitted() -> Option<u32> {
    Some(attempt.number())
}

fn main() {
    let _ = (Client::new(), constant(), located(), twice(), still_emitted());
}
