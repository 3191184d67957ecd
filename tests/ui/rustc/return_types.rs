use retry_runtime::retry;

pub struct Reply;
type Maybe = Option<u8>;
type Pending = std::future::Ready<Option<u8>>;

#[retry]
pub fn own_type() -> Reply {
    Reply
}

#[retry(until = |_| true, on_retry = |_| ())]
pub async fn polled() -> std::task::Poll<Reply> {
    std::task::Poll::Pending
}

#[retry]
pub fn aliased_future() -> Pending {
    std::future::ready(None)
}

#[retry(is_retryable = |_| true)]
pub fn aliased_option() -> Maybe {
    None
}

fn main() {}
