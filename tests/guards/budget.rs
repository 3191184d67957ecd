use crate::common::{Answer, BUSY, Error, FATAL, Script, secs};
use retry_runtime::testing::Clock;
use retry_runtime::{Budget, retry};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

#[retry(delay = "0s", budget = budget, is_retryable = Error::verdict, until = |value| *value > 0)]
fn call(budget: &Budget, mut answer: impl FnMut() -> Answer) -> Answer {
    answer()
}

fn runs(budget: &Budget, answers: &[Answer]) -> usize {
    let script = Script::new(answers);
    let _ = call(budget, || script.call());
    script.runs()
}

#[test]
fn an_empty_budget_recovers_through_successes() {
    let budget = Budget::new(10).cost(4).refund(1);
    assert_eq!((runs(&budget, &[BUSY]), budget.available()), (3, 2));
    assert_eq!((runs(&budget, &[BUSY]), budget.available()), (1, 2));
    assert_eq!((runs(&budget, &[Ok(1)]), runs(&budget, &[Ok(1)]), budget.available()), (1, 1, 4));
    assert_eq!((runs(&budget, &[BUSY, Ok(1)]), budget.available()), (2, 1));
    (0..20).for_each(|_| assert_eq!(runs(&budget, &[Ok(1)]), 1));
    assert_eq!(budget.available(), 10);
}

#[test]
fn only_a_retry_of_an_error_costs() {
    let budget = Budget::new(5);
    assert_eq!(runs(&budget, &[FATAL]), 1);
    assert_eq!(runs(&budget, &[Err(Error::Throttled(secs(3600)))]), 1);
    assert_eq!((runs(&budget, &[Ok(0)]), budget.available()), (3, 5));
    assert_eq!((runs(&budget, &[BUSY, Ok(0)]), budget.available()), (3, 0));
}

#[test]
fn extreme_settings_do_not_overflow() {
    assert_eq!(runs(&Budget::new(u32::MAX).cost(u32::MAX).refund(u32::MAX), &[BUSY]), 2);
    assert_eq!(runs(&Budget::new(0), &[BUSY]), 1);
    assert_eq!(runs(&Budget::new(0).cost(0), &[BUSY]), 3);
}

fn on_eight_threads(work: impl Fn() + Sync) {
    std::thread::scope(|scope| {
        (0..8).for_each(|_| drop(scope.spawn(|| (0..500).for_each(|_| work()))))
    });
}

#[test]
fn exactly_a_hundred_retries_are_granted_across_threads() {
    let (budget, attempts) = (Budget::new(500), AtomicU32::new(0));
    on_eight_threads(|| {
        assert_eq!(call(&budget, || BUSY.inspect_err(|_| _ = attempts.fetch_add(1, Relaxed))), BUSY)
    });
    assert_eq!((attempts.into_inner(), budget.available()), (4_000 + 100, 0));
}

#[test]
fn tokens_are_neither_lost_nor_invented_across_threads() {
    let budget = Budget::new(100_000).cost(7).refund(3);
    on_eight_threads(|| assert_eq!(runs(&budget, &[BUSY, Ok(1)]), 2));
    assert_eq!(budget.available(), 100_000 - 4_000 * (7 - 3));
}

#[test]
fn a_guard_can_live_anywhere() {
    static PLAIN: Budget = Budget::new(100);
    static LAZY: LazyLock<Arc<Budget>> = LazyLock::new(|| Arc::new(Budget::new(100)));
    struct Client(Arc<Budget>, u32);
    macro_rules! methods {
        ($this:ident: $($name:ident = $budget:expr),*) => {
            impl Client {
                fn lend(&self) -> &Budget { &self.0 }
                $(#[retry(attempts = 2, budget = $budget)] fn $name(&mut $this) -> Answer { $this.1 += 1; BUSY })*
            }
            const METHODS: &[fn(&mut Client) -> Answer] = &[$(Client::$name),*];
        };
    }
    methods!(self: plain = PLAIN, borrowed = &PLAIN, lazy = LAZY, field = self.0, lent = self.lend(), cloned = Arc::clone(&self.0));
    let (_clock, mut client) = (Clock::start(1), Client(Arc::new(Budget::new(100)), 0));
    METHODS.iter().for_each(|method| assert_eq!(method(&mut client), BUSY));
    assert_eq!(
        (PLAIN.available(), LAZY.available(), client.0.available(), client.1),
        (90, 95, 85, 12)
    );
}

#[tokio::test(start_paused = true)]
async fn finding_a_budget_may_fail_or_await() {
    #[retry(budget = std::future::ready(budgets.first()).await?)]
    async fn call(budgets: &[Budget]) -> Option<()> {
        None
    }
    let budgets = [Budget::new(500)];
    assert_eq!((call(&[]).await, call(&budgets).await), (None, None));
    assert_eq!(budgets[0].available(), 490);
}
