//! Beside other attributes, in either order.

use crate::harness::{assert_retries, block_on_send, flaky, flaky_async, sync_and_async, Error};
use async_trait::async_trait;
use retry_runtime::retry;
use std::cell::Cell;
use std::future::Future;
use std::sync::Arc;
use std::time::Duration;
use tokio::time::Instant;
use tracing::instrument;

macro_rules! tests { ($($async:ident)?) => {
    #[test]
    fn instrument_above_or_below() {
        #[instrument] #[retry]
        $($async)? fn above(name: String, calls: &mut u32) -> Result<usize, Error> { *calls += 1; flaky!().map(|_| name.len()) }
        #[instrument(err, ret)] #[retry]
        $($async)? fn logged(name: String, calls: &mut u32) -> Result<usize, Error> { *calls += 1; flaky!().map(|_| name.len()) }
        #[retry] #[instrument(err)]
        $($async)? fn below(name: String, calls: &mut u32) -> Result<usize, Error> { *calls += 1; flaky!().map(|_| name.len()) }
        let mut calls = 0;
        assert_retries(Ok(1), || run!(above("a".into(), &mut calls)));
        assert_retries(Ok(1), || run!(logged("a".into(), &mut calls)));
        assert_retries(Ok(1), || run!(below("a".into(), &mut calls)));
        assert_eq!(calls, 9);
    }
}}

sync_and_async!(tests);

#[test]
#[allow(clippy::manual_async_fn)]
fn instrument_above_a_returned_future() {
    #[instrument(err)]
    #[retry]
    fn length(name: String) -> impl Future<Output = Result<usize, Error>> {
        async move { flaky_async().await.map(|_| name.len()) }
    }
    assert_retries(Ok(1), || block_on_send(length("a".into())));
}

#[derive(Clone, Debug, Default)]
struct Store {
    hits: Cell<u32>,
    hooks: u32,
}

#[async_trait]
trait Service: Send {
    async fn unique(&mut self, pair: (u32, u32), name: String) -> Result<u32, Error>;
    async fn traced(&mut self, name: String) -> Result<usize, Error>;
    async fn consumed(self: Box<Self>, name: String) -> Result<String, Error>;
}

#[async_trait]
impl Service for Store {
    #[retry(attempts = tries, is_retryable = |_| self.hits.get() < 5, on_retry = async |_| self.hooks += 1)]
    async fn unique(&mut self, (tries, extra): (u32, u32), name: String) -> Result<u32, Error> {
        self.hits.set(self.hits.get() + 1);
        flaky_async().await?;
        Ok(self.hits.get() + self.hooks + extra + name.len() as u32)
    }

    #[instrument(err, ret)]
    #[retry]
    async fn traced(&mut self, name: String) -> Result<usize, Error> {
        std::convert::identity::<&mut Self>(self).hooks += 1;
        flaky_async().await.map(|_| name.len())
    }

    #[retry(clone(self, name))]
    async fn consumed(self: Box<Self>, name: String) -> Result<String, Error> {
        drop(self);
        flaky_async().await.map(|_| name)
    }
}

struct Unit;

#[async_trait(?Send)]
trait Local {
    async fn get(self: Arc<Self>) -> Result<u32, Error>;
}

#[async_trait(?Send)]
impl Local for Unit {
    #[retry(backoff = "fixed")]
    async fn get(self: Arc<Self>) -> Result<u32, Error> {
        flaky_async().await
    }
}

#[test]
fn async_trait_methods() {
    #[async_trait]
    trait Defaults {
        #[retry]
        async fn provided(&self) -> Option<u32> {
            flaky_async().await.ok()
        }
    }
    impl Defaults for Unit {}
    assert_retries(Some(3), || block_on_send(Unit.provided()));
    assert_retries(Ok(16), || block_on_send(Store::default().unique((3, 10), "a".into())));
    assert_retries(Ok(1), || block_on_send(Store::default().traced("a".into())));
    assert_retries(Ok("a".into()), || block_on_send(Box::<Store>::default().consumed("a".into())));
}

#[tokio::test(start_paused = true)]
async fn async_trait_methods_wait_on_the_async_timer() {
    let start = Instant::now();
    assert_eq!(Arc::new(Unit).get().await, Ok(3));
    assert_eq!(start.elapsed(), Duration::from_secs(2));
}

#[test]
fn tokio_main_above_or_below() {
    #[tokio::main(flavor = "current_thread")]
    #[retry(timeout = "1h")]
    async fn above() -> std::io::Result<u32> {
        flaky_async().await.map_err(std::io::Error::other)
    }
    #[retry]
    #[tokio::main(flavor = "current_thread")]
    async fn below() -> Result<u32, Error> {
        flaky_async().await
    }
    assert_retries(Some(3), || above().ok());
    assert_retries(Ok(3), below);
}

// These two pass only if they are retried, and end soon only on the paused clock.

#[tokio::test(start_paused = true)]
#[retry(backoff = "fixed", delay = "1h")]
async fn tokio_test_above() -> Result<(), Error> {
    flaky().map(drop)
}

#[retry(backoff = "fixed", delay = "1h")]
#[tokio::test(start_paused = true)]
async fn tokio_test_below() -> Result<(), Error> {
    flaky().map(drop)
}
