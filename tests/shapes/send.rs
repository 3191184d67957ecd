//! A future that was `Send` stays so, and one that was not need not be.

use crate::harness::{assert_retries, block_on_send, flaky_async, Error};
use retry_runtime::retry;
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Default)]
struct NotSync {
    hits: Cell<u32>,
    calls: u32,
}

impl NotSync {
    #[retry]
    async fn only_reads(&mut self) -> Result<u32, Error> {
        self.hits.set(self.hits.get() + 1);
        flaky_async().await?;
        Ok(self.hits.get())
    }

    #[retry]
    async fn writes_another_field(mut self) -> Result<u32, Error> {
        self.calls += 1;
        flaky_async().await?;
        Ok(self.calls + self.hits.get())
    }

    #[retry(clone(self))]
    async fn cloned(self) -> Result<u32, Error> {
        Ok(flaky_async().await? + self.hits.into_inner())
    }

    #[retry(on_retry = async |_| { tokio::task::yield_now().await; self.hits.set(7) })]
    async fn hooked(&mut self) -> Result<u32, Error> {
        flaky_async().await.map(|_| self.hits.get())
    }
}

#[test]
fn a_receiver_that_is_not_sync() {
    assert_retries(Ok(3), || block_on_send(NotSync::default().only_reads()));
    assert_retries(Ok(3), || block_on_send(NotSync::default().writes_another_field()));
    assert_retries(Ok(3), || block_on_send(NotSync::default().cloned()));
    assert_retries(Ok(7), || block_on_send(NotSync::default().hooked()));
}

#[test]
fn arguments_that_are_not_sync() {
    #[retry]
    async fn cells(
        plain: Cell<u32>,
        (part, _): (Cell<u32>, u8),
        printed: Cell<u32>,
        shadowed: Cell<u32>,
        generic: impl Fn() -> u32,
    ) -> Result<String, Error> {
        plain.set(plain.get() + 1);
        let inner = {
            let shadowed = 1;
            shadowed + part.get()
        };
        flaky_async().await?;
        Ok(format!("{printed:?} {}", plain.get() + inner + shadowed.get() + generic()))
    }
    let (cell, captured) = (|| Cell::new(0), Cell::new(1));
    let call = cells(cell(), (cell(), 0), cell(), cell(), move || captured.get());
    assert_retries(Ok("Cell { value: 0 } 5".to_owned()), || block_on_send(call));
}

#[test]
fn results_that_are_not_send() {
    #[retry(is_retryable = |error| error.is::<Error>(), on_retry = |event| drop(event.to_string()), until = |value| **value == 3)]
    async fn boxed() -> Result<Rc<u32>, Box<dyn std::error::Error>> {
        let number = flaky_async().await?;
        Ok(Rc::new(number))
    }
    assert_retries(Some(Rc::new(3)), || block_on_send(boxed()).ok());
}

#[test]
fn an_async_hook_asks_nothing_of_the_value() {
    #[retry(on_retry = async |_| (), on_give_up = async |_| (), fallback = async |error| Err(error))]
    async fn shared() -> Result<Rc<u32>, Error> {
        flaky_async().await.map(Rc::new)
    }
    assert_retries(Ok(Rc::new(3)), || block_on_send(shared()));
}

#[test]
fn a_body_that_holds_an_rc_runs_on_a_local_executor() {
    #[retry]
    async fn local(shared: Rc<u32>) -> Result<u32, Error> {
        let held = Rc::clone(&shared);
        Ok(flaky_async().await? + *held)
    }
    assert_retries(Ok(4), || futures::executor::block_on(local(Rc::new(1))));
}
