//! State that calls share.

#[path = "../common/mod.rs"]
mod common;

mod breaker;
mod breaker_model;
mod budget;
mod cancel;
mod interruptions;
mod nesting;
mod reasons;
