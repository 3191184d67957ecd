//! Rewrites of `self`, which cannot be bound anew. An attempt that needs its own gets it under another name.

use crate::tokens::{children, is_block, is_pair, is_punct, is_word, refill, seek};
use proc_macro2::{Ident, Literal, TokenStream, TokenTree};

/// The name that `#[async_trait]` gives it too.
pub const SELF_ALIAS: &str = "__self";

/// Macros whose strings are data, whatever braces they hold.
const NOT_FORMATTING: &[&str] = &["concat", "json", "matches", "stringify", "vec"];

pub fn rename_self(tokens: TokenStream) -> TokenStream {
    rename(tokens.into_iter().collect(), false)
}

fn rename(mut tokens: Vec<TokenTree>, may_format: bool) -> TokenStream {
    if let Some(index) = format_string(&tokens).filter(|_| may_format) {
        rename_in_format(&mut tokens[index]);
    }
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        if let Some(end) = nested_item_end(&tokens, index) {
            index = end;
            continue;
        }
        match (token, &tokens[..index]) {
            (TokenTree::Group(_), [.., keyword]) if is_word(keyword, "pub") => {}
            (TokenTree::Group(group), before) => {
                let may_format = matches!(before, [.., TokenTree::Ident(name), bang]
                    if is_punct(bang, '!') && !NOT_FORMATTING.iter().any(|other| name == other));
                tokens[index] = refill(group, rename(children(token), may_format));
            }
            _ if is_word(token, "self") && !is_pair(&tokens, index + 1, [':', ':']) => {
                tokens[index] = Ident::new(SELF_ALIAS, token.span()).into();
            }
            _ => {}
        }
        index += 1;
    }
    tokens.into_iter().collect()
}

fn rename_in_format(literal: &mut TokenTree) {
    let mut text = literal.to_string();
    let positions: Vec<usize> = names_in_format(&text, "self").collect();
    for position in positions.iter().rev() {
        text.replace_range(*position..position + "self".len(), SELF_ALIAS);
    }
    if let (Ok(mut renamed), false) = (text.parse::<Literal>(), positions.is_empty()) {
        renamed.set_span(literal.span());
        *literal = renamed.into();
    }
}

/// The first of a macro's arguments that is a string with a placeholder.
pub fn format_string(arguments: &[TokenTree]) -> Option<usize> {
    (0..arguments.len()).find(|&index| {
        let is_field_value = index > 0 && is_punct(&arguments[index - 1], '=');
        !is_field_value
            && matches!(&arguments[index], TokenTree::Literal(literal)
            if { let text = literal.to_string(); text.starts_with(['"', 'r']) && text.contains('{') })
    })
}

/// Where `text` names a variable, as `{name}`, `{name:?}` or `{:name$}`.
pub fn names_in_format<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = usize> + 'a {
    text.match_indices(name).map(|(position, _)| position).filter(move |&position| {
        let (before, after) = (&text[..position], &text[position + name.len()..]);
        let braces = before.len() - before.trim_end_matches('{').len();
        braces % 2 == 1 && after.trim_start().starts_with(['}', ':']) || after.starts_with('$')
    })
}

/// The end of a `fn` or `use` item that starts at `index`. Neither can see our variables.
pub fn nested_item_end(tokens: &[TokenTree], index: usize) -> Option<usize> {
    let [TokenTree::Ident(keyword), next, ..] = &tokens[index..] else { return None };
    let is_function =
        keyword == "fn" && (matches!(next, TokenTree::Ident(_)) || is_punct(next, '$'));
    let is_import = keyword == "use" && !is_punct(next, '<');
    let ends = |at: usize| is_punct(&tokens[at], ';') || is_function && is_block(&tokens[at]);
    (is_function || is_import).then(|| seek(tokens, index, ends) + 1)
}
