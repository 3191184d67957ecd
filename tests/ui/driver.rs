//! Each misuse gives one error. `TRYBUILD=overwrite cargo test -p retry-ui` rewrites the `.stderr` files.

#[test]
fn errors_worded_by_the_macro() {
    trybuild::TestCases::new().compile_fail("macro/*.rs");
}

#[rustversion::attr(not(stable(1.95)), ignore = "rustc's wording is that of 1.95")]
#[test]
fn errors_worded_by_rustc() {
    trybuild::TestCases::new().compile_fail("rustc/*.rs");
}
