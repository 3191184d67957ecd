//! How a block uses a variable, judged from its tokens, which includes those inside macros.
//!
//! The expansion touches only variables that the block names, so that rustc still warns of an
//! unused one, and a future captures no more than it did.

use super::rename::{format_string, names_in_format, nested_item_end};
use crate::tokens::{
    any_deep, children, is_assignment, is_block, is_group, is_pair, is_punct, is_word, seek,
};
use proc_macro2::{Delimiter, Ident, Span, TokenTree};

#[derive(Default)]
pub struct Usage {
    pub is_named: bool,
    /// Handed on as a whole, or named where a `move` closure or block may take it.
    pub may_move: bool,
    /// The first place that looks like a move.
    pub first_move: Option<Span>,
    /// One of its fields is read by value, or it is destructured.
    pub may_move_part: bool,
    pub is_assigned: bool,
    /// Assignments through it or to its fields.
    pub inner_writes: usize,
    /// Used in any way but `name.number()`.
    pub goes_beyond_number: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Code,
    MacroArguments,
    MatchArms,
}

impl Usage {
    pub fn of(name: &Ident, tokens: &[TokenTree]) -> Self {
        let mut usage = Self::default();
        usage.scan(&name.to_string(), tokens, Level::Code);
        usage.may_move |= usage.is_named && any_deep(tokens, &|token| is_word(token, "move"));
        usage
    }

    fn scan(&mut self, name: &str, tokens: &[TokenTree], level: Level) {
        if level == Level::MacroArguments {
            let text = format_string(tokens).map(|index| tokens[index].to_string());
            if text.is_some_and(|text| {
                names_in_format(&text, name.trim_start_matches("r#")).next().is_some()
            }) {
                (self.is_named, self.goes_beyond_number) = (true, true);
            }
        }
        let mut index = 0;
        let mut awaits_arms = false;
        while let Some(token) = tokens.get(index) {
            if let Some(end) = nested_item_end(tokens, index) {
                index = end;
                continue;
            }
            if let Some(shadow) = Shadow::at(name, tokens, index, level) {
                self.scan(name, tokens.get(shadow.value).unwrap_or_default(), Level::Code);
                index = shadow.end;
                continue;
            }
            match token {
                TokenTree::Group(_) => {
                    let is_macro = index > 1
                        && is_punct(&tokens[index - 1], '!')
                        && matches!(tokens[index - 2], TokenTree::Ident(_));
                    let inner = match () {
                        () if is_macro => Level::MacroArguments,
                        () if is_block(token) && std::mem::take(&mut awaits_arms) => {
                            Level::MatchArms
                        }
                        () => Level::Code,
                    };
                    self.scan(name, &children(token), inner);
                }
                TokenTree::Ident(word) if word == name => self.mention(tokens, index, level),
                _ => awaits_arms |= is_word(token, "match"),
            }
            index += 1;
        }
    }

    fn mention(&mut self, tokens: &[TokenTree], index: usize, level: Level) {
        let before = |sign| index > 0 && is_punct(&tokens[index - 1], sign);
        let pair_before = |sign| index > 1 && is_pair(tokens, index - 2, [sign, sign]);
        let after = |sign| tokens.get(index + 1).is_some_and(|next| is_punct(next, sign));
        let is_assigned = is_assignment(tokens, index + 1);
        let is_other_name = before('.') && !pair_before('.')
            || pair_before(':')
            || before('\'')
            || after(':')
            || after('!') && !is_pair(tokens, index + 1, ['!', '='])
            || level == Level::MacroArguments && is_assigned && (index == 0 || before(','));
        if is_other_name {
            return;
        }
        let is_dot = |at: usize| {
            tokens.get(at).is_some_and(|dot| is_punct(dot, '.')) && !is_pair(tokens, at, ['.', '.'])
        };
        let group_at =
            |at: usize, delimiter| tokens.get(at).is_some_and(|next| is_group(next, delimiter));
        let is_borrowed =
            before('&') || before('*') || index > 0 && is_word(&tokens[index - 1], "mut");
        let members = (0..).take_while(|step| is_dot(index + 1 + 2 * step)).count();
        let end = index + 1 + 2 * members;
        let ends_in_call =
            group_at(end, Delimiter::Parenthesis) || is_pair(tokens, end, [':', ':']);
        let is_destructured =
            index > 1 && before('=') && matches!(tokens[index - 2], TokenTree::Group(_));

        self.is_named = true;
        self.is_assigned |= is_assigned && !before('*');
        let is_whole = !is_borrowed && members == 0 && !group_at(end, Delimiter::Bracket);
        self.may_move |= is_whole;
        let is_written = is_assignment(tokens, end)
            || "+-*/%^&|".chars().any(|sign| is_pair(tokens, end, [sign, '=']));
        self.inner_writes += usize::from(is_written && (members > 0 || before('*')));
        let is_converted = members == 1
            && tokens.get(index + 2).is_some_and(|method| method.to_string().starts_with("into"));
        if is_converted
            || is_whole
                && level != Level::MacroArguments
                && !is_assigned
                && !group_at(end, Delimiter::Parenthesis)
        {
            self.first_move.get_or_insert(tokens[index].span());
        }
        self.may_move_part |= !is_borrowed
            && if members == 0 { is_destructured } else { members > 1 || !ends_in_call };
        self.goes_beyond_number |=
            !(members > 0 && tokens.get(index + 2).is_some_and(|method| is_word(method, "number")));
    }
}

/// A construct that binds the name anew.
struct Shadow {
    /// The part in which the name still means the old variable.
    value: std::ops::Range<usize>,
    /// Where the new binding's scope ends.
    end: usize,
}

impl Shadow {
    fn at(name: &str, tokens: &[TokenTree], start: usize, level: Level) -> Option<Self> {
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
        } else if level == Level::MatchArms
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
