//! Where a name stops meaning the function's variable.

use crate::tokens::{children, is_assignment, is_block, is_pair, is_punct, is_word, seek};
use proc_macro2::TokenTree;

/// A construct that binds the name anew.
pub struct Shadow {
    /// The part in which the name still means the old variable.
    pub value: std::ops::Range<usize>,
    /// Where the new binding's scope ends.
    pub end: usize,
}

impl Shadow {
    pub fn at(name: &str, tokens: &[TokenTree], start: usize, are_arms: bool) -> Option<Self> {
        let token = &tokens[start];
        let previous = tokens[..start].last();
        let next_sign = |from, signs: &str| {
            seek(tokens, from, |at| signs.chars().any(|sign| is_punct(&tokens[at], sign)))
        };
        let through_block = |pattern_end: usize| {
            let block = seek(tokens, pattern_end, |at| is_block(&tokens[at]));
            Self { value: pattern_end..block, end: block + 1 }
        };
        let (pattern_end, shadow) = if is_word(token, "let") {
            let is_conditional = previous.is_some_and(|attribute| {
                children(attribute).first().is_some_and(|name| is_word(name, "cfg"))
            });
            (!is_conditional).then_some(())?;
            let equals =
                seek(tokens, start, |at| is_assignment(tokens, at) || is_punct(&tokens[at], ';'));
            let is_condition = previous.is_some_and(|word| {
                is_word(word, "if") || is_word(word, "while") || is_punct(word, '&')
            });
            let statement = Self { value: equals..next_sign(equals, ";"), end: tokens.len() };
            (equals, if is_condition { through_block(equals) } else { statement })
        } else if is_word(token, "for") {
            let keyword = seek(tokens, start, |at| {
                is_word(&tokens[at], "in") || is_block(&tokens[at]) || is_punct(&tokens[at], ';')
            });
            tokens.get(keyword).filter(|keyword| is_word(keyword, "in"))?;
            (keyword, through_block(keyword))
        } else if are_arms
            && !is_word(token, "else")
            && !is_punct(token, '.')
            && previous.is_none_or(|end| is_punct(end, ',') || is_block(end))
        {
            let arrow = seek(tokens, start, |at| {
                is_pair(tokens, at, ['=', '>']) || is_punct(&tokens[at], ',')
            });
            is_pair(tokens, arrow, ['=', '>']).then_some(())?;
            let end = if tokens.get(arrow + 2).is_some_and(is_block) {
                arrow + 3
            } else {
                next_sign(arrow, ",")
            };
            (
                seek(tokens, start, |at| at == arrow || is_word(&tokens[at], "if")),
                Self { value: 0..0, end },
            )
        } else if is_punct(token, '|')
            && previous.is_none_or(|word| {
                is_punct(word, ',') || is_punct(word, '=') || is_word(word, "move")
            })
        {
            let bar = next_sign(start + 1, "|");
            (bar, Self { value: 0..0, end: next_sign(bar, ",;") })
        } else {
            return None;
        };
        binds(name, &tokens[start..pattern_end], false).then_some(shadow)
    }
}

fn binds(name: &str, pattern: &[TokenTree], has_field_names: bool) -> bool {
    pattern.iter().enumerate().any(|(index, token)| {
        let is_path = is_pair(pattern, index + 1, [':', ':'])
            || index > 1 && is_pair(pattern, index - 2, [':', ':']);
        let is_field =
            has_field_names && pattern.get(index + 1).is_some_and(|next| is_punct(next, ':'));
        is_word(token, name) && !is_path && !is_field
            || binds(name, &children(token), is_block(token))
    })
}
