//! Functions that return a future retry their final `async` block.
#![allow(clippy::manual_async_fn, clippy::needless_return)]

use crate::harness::{assert_retries, block_on_send, flaky_async, Error};
use futures::future::BoxFuture;
use futures::FutureExt;
use retry_runtime::{retry, Policy};
use std::cell::Cell;
use std::future::Future;
use std::pin::Pin;

type Answer = Result<u32, Error>;

#[test]
fn plain_and_boxed_blocks() {
    #[retry]
    fn opaque() -> impl Future<Output = Answer> {
        async { flaky_async().await }
    }
    #[retry]
    fn pinned(extra: &u32) -> Pin<Box<dyn Future<Output = Answer> + Send + '_>> {
        Box::pin(async move { Ok(flaky_async().await? + extra) })
    }
    #[retry(is_retryable = |error| error.to_string() == "flaky")]
    fn aliased() -> BoxFuture<'static, Answer> {
        async move { flaky_async().await }.boxed()
    }
    #[retry]
    fn returned() -> BoxFuture<'static, Answer> {
        return std::boxed::Box::pin(async { flaky_async().await }) as BoxFuture<'static, _>;
    }
    #[retry]
    fn nested_opaque() -> impl Future<Output = Result<impl Iterator<Item = u32>, Error>> {
        async { Ok(0..flaky_async().await?) }
    }
    assert_retries(Ok(3), || block_on_send(opaque()));
    assert_retries(Ok(4), || block_on_send(pinned(&1)));
    assert_retries(Ok(3), || block_on_send(aliased()));
    assert_retries(Ok(3), || block_on_send(returned()));
    assert_retries(Ok(3), || block_on_send(nested_opaque()).map(Iterator::count));
}

#[test]
fn statements_before_the_block_run_once() {
    #[retry(clone(text))]
    fn prepared(preparations: &mut u32) -> BoxFuture<'static, Result<(u32, String), Error>> {
        *preparations += 1;
        let runs = Cell::new(0);
        let text = preparations.to_string();
        if text.is_empty() {
            return Box::pin(async { Err(Error) });
        }
        Box::pin(async move {
            runs.set(runs.get() + 1);
            flaky_async().await?;
            Ok((runs.get(), text))
        })
    }
    let mut preparations = 0;
    assert_retries(Ok((3, "1".to_owned())), || block_on_send(prepared(&mut preparations)));
    assert_eq!(preparations, 1);
}

#[test]
fn a_static_future_captures_no_more_than_it_did() {
    struct Client {
        policy: Policy,
        attempts: u32,
    }

    impl Client {
        #[retry(policy = self.policy, attempts = self.attempts)]
        fn send(&self, body: String, reply: String) -> BoxFuture<'static, Answer> {
            drop(reply);
            Box::pin(async move {
                let sent = body.len() as u32;
                match flaky_async().await {
                    Ok(reply) => Ok(reply + sent),
                    reply => reply.map(|reply| reply + 1),
                }
            })
        }
    }

    let call = Client { policy: Policy::new(), attempts: 3 }.send("a".to_owned(), String::new());
    assert_retries(Ok(4), || block_on_send(call));
}

#[test]
fn recursion_through_a_box() {
    #[retry]
    fn descend(depth: u32) -> BoxFuture<'static, Answer> {
        Box::pin(async move {
            if depth == 0 {
                flaky_async().await
            } else {
                descend(depth - 1).await
            }
        })
    }
    assert_retries(Ok(3), || block_on_send(descend(2)));
}

#[test]
fn a_block_from_a_macro_and_a_box_with_a_turbofish() {
    macro_rules! define {
        ($body:block) => {
            #[retry]
            fn generated() -> impl Future<Output = Answer> {
                async move $body
            }
        };
    }
    define!({ flaky_async().await });
    #[retry]
    fn spelled_out() -> BoxFuture<'static, Answer> {
        Box::<_>::pin(async { flaky_async().await })
    }
    assert_retries(Ok(3), || block_on_send(generated()));
    assert_retries(Ok(3), || block_on_send(spelled_out()));
}
