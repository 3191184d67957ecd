//! The `#[retry]` attribute of `retry-runtime`. Depend on that crate, which re-exports it.

#![forbid(unsafe_code)]

mod checks;
mod errors;
mod expand;
mod function;
mod options;
mod tokens;

#[cfg(test)]
mod tests;

use errors::Errors;
use function::Function;
use options::Options;
use proc_macro2::TokenStream;

#[doc = include_str!("retry.md")]
#[proc_macro_attribute]
pub fn retry(
    options: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    transform(options.into(), item.into()).into()
}

fn transform(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let options = Options::parse(options, &mut errors);
    checks::options(&options, &mut errors);
    let Some(function) = Function::parse(item.clone(), &mut errors) else {
        return errors.beside(item);
    };
    checks::function(&function, &options, &mut errors);
    if errors.is_empty() {
        expand::retrying(&function, &options)
    } else {
        errors.beside(expand::unchanged(&function, &options))
    }
}
