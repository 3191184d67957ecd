//! Spans for generated code: private names, no lints, and errors on the user's tokens.

use crate::tokens::respan;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};

/// `quote!` with hygienic locals.
macro_rules! code {
    ($($tokens:tt)*) => { quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*) };
}
pub(super) use code;

/// Where some of the user's tokens begin and end. Stable Rust cannot join two spans, but rustc
/// gives an expression the span from its first token to its last.
#[derive(Clone, Copy)]
pub struct Extent {
    pub first: Span,
    last: Span,
}

impl Extent {
    pub fn of(culprit: impl ToTokens) -> Self {
        let mut spans = culprit
            .into_token_stream()
            .into_iter()
            .map(|token| Span::mixed_site().located_at(token.span()));
        let first = spans.next().unwrap_or_else(Span::mixed_site);
        Self { first, last: spans.last().unwrap_or(first) }
    }

    /// `callee(arguments)`, with errors in the call reported over this extent.
    pub fn call(self, callee: TokenStream, arguments: impl ToTokens) -> TokenStream {
        let callee = self.place(callee);
        quote_spanned!(self.last=> #callee(#arguments))
    }

    /// `receiver.method()`, with an unmet bound reported where this extent begins.
    pub fn probe(self, receiver: TokenStream, method: TokenStream) -> TokenStream {
        let call = self.call(code!(.#method), code!());
        code!(#receiver #call)
    }

    /// `tokens`, moved to where this extent begins.
    pub fn place(self, tokens: TokenStream) -> TokenStream {
        respan(tokens, self.first)
    }

    /// `&(expression)`, likewise.
    pub fn borrow(self, expression: impl ToTokens) -> TokenStream {
        self.call(code!(&), expression)
    }

    /// `(expression)`, likewise, as far as one span can.
    pub fn group(self, expression: impl ToTokens) -> TokenStream {
        quote_spanned!(self.first=> (#expression))
    }
}
