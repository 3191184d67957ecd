//! The attribute's options: from tokens to a checked model.

mod duration;
mod key;
mod literals;
mod shared;
mod split;

pub use key::Key;
pub use literals::{BACKOFFS, JITTERS};
pub use shared::{Callable, is_place};

use crate::Errors;
use crate::tokens::is_punct;
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;
use std::time::Duration;
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Expr, Path, Token};

/// In the order written, which is the order in which expressions are evaluated.
pub struct Options(pub Vec<Entry>);

pub struct Entry {
    pub key: Key,
    pub name: Ident,
    /// The value as written, for underlining.
    pub source: TokenStream,
    pub value: Value,
}

pub enum Value {
    Count(u32),
    Number(f64),
    Range(f64, f64),
    Duration(Duration),
    /// One of [`BACKOFFS`] or [`JITTERS`].
    Word(&'static str),
    List(Vec<Self>),
    Expression(Box<Expr>),
    Callable(Box<Callable>),
    Names(Vec<Ident>),
    Path(Path),
    /// Already reported. Kept so that checks against the default add no second error.
    Invalid,
}

/// What a value's parser returns: `None` once the mistake has been reported.
type Parsed = Option<Value>;

impl Options {
    pub fn parse(tokens: TokenStream, errors: &mut Errors) -> Self {
        let mut options = Self(Vec::new());
        let mut misspelt = Vec::new();
        for piece in split::options(tokens, errors) {
            let [TokenTree::Ident(name), rest @ ..] = piece.as_slice() else {
                report_nameless(&piece, errors);
                continue;
            };
            match Key::named(&name.to_string()) {
                Some(key) if options.get(key).is_some() => errors.add(
                    name,
                    format!("`{name}` is given twice; keep one, and write {}", key.forms()),
                ),
                Some(key) => options.0.push(Entry::parse(key, name, rest, errors)),
                None if rest
                    .first()
                    .is_some_and(|next| is_punct(next, ':') || is_punct(next, '.')) =>
                {
                    report_nameless(&piece, errors);
                }
                None => {
                    let (meant, message) = Key::suggest(&name.to_string());
                    errors.add(name, message);
                    misspelt.extend(meant.map(|key| (key, name.clone(), rest.to_vec())));
                }
            }
        }
        for (key, name, rest) in misspelt {
            if options.get(key).is_none() {
                // The body still uses a binding whose option is misspelt.
                let entry = Entry::parse(key, &name, &rest, &mut Errors::default());
                let value = if key == Key::Bind { entry.value } else { Value::Invalid };
                options.0.push(Entry { value, ..entry });
            }
        }
        options
    }

    pub fn get(&self, key: Key) -> Option<&Entry> {
        self.0.iter().find(|entry| entry.key == key)
    }

    pub fn has(&self, key: Key) -> bool {
        self.get(key).is_some()
    }

    /// An option that was given and has no mistake of its own.
    pub fn valid(&self, key: Key) -> Option<&Entry> {
        self.get(key).filter(|entry| !matches!(entry.value, Value::Invalid))
    }

    pub fn value(&self, key: Key) -> Option<&Value> {
        self.get(key).map(|entry| &entry.value)
    }

    pub fn expression(&self, key: Key) -> Option<&Expr> {
        match self.value(key)? {
            Value::Expression(expression) => Some(expression),
            _ => None,
        }
    }

    pub fn callable(&self, key: Key) -> Option<&Callable> {
        match self.value(key)? {
            Value::Callable(callable) => Some(callable),
            _ => None,
        }
    }

    pub fn names(&self, key: Key) -> &[Ident] {
        match self.value(key) {
            Some(Value::Names(names)) => names,
            _ => &[],
        }
    }
}

fn report_nameless(piece: &[TokenTree], errors: &mut Errors) {
    errors.add(
        quote!(#(#piece)*),
        r#"this value needs an option's name; write `name = value`, as in `#[retry(attempts = 3, delay = "1s")]`"#,
    );
}

impl Entry {
    fn parse(key: Key, name: &Ident, rest: &[TokenTree], errors: &mut Errors) -> Self {
        let source = match (key, rest) {
            (Key::Clone, [TokenTree::Group(list)])
                if list.delimiter() == Delimiter::Parenthesis =>
            {
                list.stream()
            }
            (Key::Clone, _) => TokenStream::new(),
            (_, [equals, value @ ..]) if is_punct(equals, '=') => quote!(#(#value)*),
            _ => TokenStream::new(),
        };
        let value = if source.is_empty() {
            let problem =
                if key == Key::Clone { "arguments in parentheses" } else { "`=` and a value" };
            errors.add(
                quote!(#name #(#rest)*),
                format!("`{name}` needs {problem}; write {}", key.forms()),
            );
            None
        } else {
            parse_value(key, &source, errors)
        };
        Self { key, name: name.clone(), source, value: value.unwrap_or(Value::Invalid) }
    }

    /// The whole option, for underlining.
    pub fn tokens(&self) -> TokenStream {
        let Self { name, source, .. } = self;
        quote!(#name #source)
    }
}

fn parse_value(key: Key, source: &TokenStream, errors: &mut Errors) -> Parsed {
    let tokens = source.clone();
    let parsed = match key {
        Key::Clone => {
            let names = |input: syn::parse::ParseStream<'_>| {
                Punctuated::<Ident, Token![,]>::parse_terminated_with(input, Ident::parse_any)
            };
            names.parse2(tokens).map(|names| Some(Value::Names(names.into_iter().collect())))
        }
        Key::Bind => syn::parse2(tokens).map(|name| Some(Value::Names(vec![name]))),
        Key::Crate => syn::parse2(tokens).map(|path| Some(Value::Path(path))),
        _ => {
            syn::parse2(tokens).map(|expression| parse_expression(key, ungroup(expression), errors))
        }
    };
    parsed.unwrap_or_else(|_| wrong_kind(key, source, errors))
}

fn parse_expression(key: Key, expression: Expr, errors: &mut Errors) -> Parsed {
    match key {
        Key::IsRetryable
        | Key::Until
        | Key::OnRetry
        | Key::OnGiveUp
        | Key::Fallback
        | Key::Sleep => shared::callable(key, expression, errors),
        Key::Budget | Key::Breaker | Key::Cancel => shared::guard(key, expression, errors),
        _ => literals::setting(key, expression, errors),
    }
}

fn wrong_kind(key: Key, culprit: impl quote::ToTokens, errors: &mut Errors) -> Parsed {
    reject(
        culprit,
        format!("`{}` cannot take this value; write {}", key.name(), key.forms()),
        errors,
    )
}

fn reject(
    culprit: impl quote::ToTokens,
    message: impl std::fmt::Display,
    errors: &mut Errors,
) -> Parsed {
    errors.add(culprit, message);
    None
}

/// Looks through parentheses and the invisible groups that `macro_rules!` puts around fragments.
fn ungroup(expression: Expr) -> Expr {
    match expression {
        Expr::Group(group) => ungroup(*group.expr),
        Expr::Paren(paren) => ungroup(*paren.expr),
        other => other,
    }
}
