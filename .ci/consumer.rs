//! A user's program whose only dependency is retry-runtime.

use retry_runtime::retry;
use std::future::Future;
use std::task::{Context, Poll, Waker};

struct Service(u32);

impl Service {
    #[retry(attempts = 3, backoff = "exponential", delay = "1ms", jitter = 0.2)]
    fn blocking(&mut self) -> Result<u32, String> {
        self.0 += 1;
        (self.0 % 3 == 0).then_some(self.0).ok_or_else(|| "busy".to_owned())
    }

    #[retry(delay = "1ms", inner_retries = false)]
    async fn waiting(&mut self) -> Result<u32, String> {
        self.blocking()
    }
}

fn main() {
    let mut service = Service(0);
    assert_eq!(service.blocking(), Ok(3));
    let mut call = std::pin::pin!(service.waiting());
    let mut polls = (0..10_000).map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(1));
        call.as_mut().poll(&mut Context::from_waker(Waker::noop()))
    });
    assert_eq!(polls.find(Poll::is_ready), Some(Poll::Ready(Ok(6))));
    println!("the packaged crates work");
}
