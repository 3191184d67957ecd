//! The expansion, which cannot fail. In outline:
//!
//! ```text
//! fn f() -> R { BODY }      fn f() -> R {
//!                               let (failure, reason) = loop {
//!                                   let delay = {
//!                                       let failure = match (|| BODY)() {
//!                                           Ok(value) => return Ok(value),
//!                                           Err(error) => Failure(error),
//!                                       };
//!                                       match engine.decide(verdict(&failure)) {
//!                                           Ok(delay) => delay,
//!                                           Err(reason) => break (failure, reason),
//!                                       }
//!                                   };
//!                                   sleep(delay);
//!                               };
//!                               Err(failure.error)
//!                           }
//! ```

mod attempt;
mod captures;
mod driver;
mod guards;
mod hooks;
mod renewal;

mod settings;
mod spans;

use crate::function::{Function, Shape, erase_impl_trait, last_segment, rename_self};
use crate::options::{Key, Options, Value};
use crate::tokens::{refill, split_inner_attributes, split_leading_items};
use proc_macro2::{TokenStream, TokenTree};
use renewal::Renewed;
use spans::{Extent, code};

struct Expansion<'a> {
    function: &'a Function,
    options: &'a Options,
    /// The contents of the block to retry.
    statements: &'a [TokenTree],
    renewed: Vec<Renewed<'a>>,
}

pub fn retrying(function: &Function, options: &Options) -> TokenStream {
    let block: Vec<TokenTree> = function.target.block.stream().into_iter().collect();
    let (attributes, statements) = split_inner_attributes(&block);
    let mut expansion = Expansion { function, options, statements, renewed: Vec::new() };
    expansion.renewed = expansion.find_renewed();

    let runtime = runtime(options);
    let (returns, mut values) = (expansion.declare_returns(), expansion.evaluate_options());
    let (prepare, mut driver) = (expansion.prepare(), expansion.driver());
    if expansion.loop_renames_self() {
        driver = rename_self(driver);
    }
    if function.target.shape == Shape::AsyncTrait {
        values = rename_self(values);
    }
    // A returned future may not be allowed to borrow what the options' expressions name.
    let setup = code!(use #runtime::__private as __retry; #returns #values);
    let (early, late) = if function.target.shape == Shape::Future {
        (Some(setup), None)
    } else {
        (None, Some(setup))
    };
    emit(function, early, code!(#(#attributes)* #late #prepare #driver))
}

/// The function as it was, for beside an error. Only what `bind` promised is added.
pub fn unchanged(function: &Function, options: &Options) -> TokenStream {
    let block: Vec<TokenTree> = function.target.block.stream().into_iter().collect();
    let (attributes, statements) = split_inner_attributes(&block);
    let runtime = runtime(options);
    let binding = options.names(Key::Bind).first().map(|name| {
        code! {
            let #name = #runtime::__private::attempt(#runtime::__private::Progress::NEW, #runtime::__private::UNUSED_KEY);
            let _ = #name;
        }
    });
    emit(function, None, code!(#(#attributes)* #binding #(#statements)*))
}

fn emit(function: &Function, first: Option<TokenStream>, block: TokenStream) -> TokenStream {
    let Function { header, body, target, .. } = function;
    let mut contents = target.replace(body, block);
    if let Some(first) = first {
        let tokens: Vec<TokenTree> = contents.into_iter().collect();
        let (attributes, statements) = split_inner_attributes(&tokens);
        // Before an item, a statement would draw clippy's `items_after_statements`.
        let (items, statements) = split_leading_items(statements);
        contents = code!(#(#attributes)* #(#items)* #first #(#statements)*);
    }
    let body = refill(body, contents);
    code!(#header #body)
}

fn runtime(options: &Options) -> TokenStream {
    match options.value(Key::Crate) {
        Some(Value::Path(path)) => code!(#path),
        _ => code!(::retry_runtime),
    }
}

impl Expansion<'_> {
    fn is_async(&self) -> bool {
        self.function.target.shape != Shape::Sync
    }

    fn may_have_deadline(&self) -> bool {
        self.options.has(Key::Deadline) || self.options.has(Key::Policy)
    }

    /// Declares `__retry_returns`. In the function's own body, a `return` tells its type best.
    fn declare_returns(&self) -> TokenStream {
        let target = &self.function.target;
        match self.function.attempt_type() {
            _ if target.is_whole_body() => code!(let __retry_returns = __retry::Returns::NEW;),
            Some(ty) => {
                let ty = erase_impl_trait(ty);
                code!(let __retry_returns = __retry::Returns::<#ty>::NEW;)
            }
            None => code! {
                let __retry_returns = __retry::Returns::NEW;
                if let __retry::Some(__retry_never) = __retry_returns.witness().never() {
                    return __retry_never.future();
                }
            },
        }
    }

    /// Calls a method that holds only for `Result` and `Option`. All such calls lie on the return
    /// type, so that rustc reports a wrong one once.
    fn on_return_type(&self, method: TokenStream, arguments: TokenStream) -> TokenStream {
        let ty = self.function.attempt_type().or(self.function.return_type());
        let at = ty
            .and_then(last_segment)
            .map_or_else(|| Extent::of(ty), |name| Extent::of(&name.ident));
        at.call(method, arguments)
    }
}
