//! Finds where one mistake may cause further errors, which are not worth reporting.

use super::candidate::Repair;
use super::repairer::{MAX_DISTANCE, Repairer};
use crate::code::Code;
use crate::findings::Findings;
use crate::source::Span;
use crate::token::{Lexed, ROUTINES, Symbol, Token, Word};

impl Repairer<'_> {
    /// The lexer has reported this line, or a string left open has taken the end of the last.
    pub fn follows_bad_token(&self, repair: &Repair, findings: &Findings) -> bool {
        use Code::*;
        let (before, first) = (self.gap(repair.range.start), self.span(repair.range.start));
        findings.diagnostics.iter().any(|error| match error.code {
            OpenComment => error.span.start < first.start,
            UnknownCharacter | BadNumber | OpenString | WrongQuotes | NotPascal | ForeignSyntax => {
                self.file.lines(error.span).contains(before)
            }
            _ => false,
        })
    }

    /// The later uses of the names in a declaration that a repair drops.
    pub fn uses_of_dropped(&self, repair: &Repair) -> Vec<Span> {
        let (dropped, rest) =
            (&self.tokens[repair.range.clone()], &self.tokens[repair.range.end..]);
        let declares = |(first, _): &Lexed| {
            first.is_word(&ROUTINES) || first.is_word(&[Word::Var, Word::Const, Word::Type])
        };
        if !dropped.first().is_some_and(declares) {
            return vec![];
        }
        let names = dropped[1..].iter().map(|(token, _)| token).take_while(|token| {
            matches!(token, Token::Identifier(_) | Token::Symbol(Symbol::Comma))
        });
        let is_declared =
            |token: &Token| token.is_identifier() && names.clone().any(|name| name == token);
        rest.iter()
            .take(MAX_DISTANCE)
            .filter(|(token, _)| is_declared(token))
            .map(|&(_, span)| span)
            .collect()
    }

    /// Where a wrong repair could mislead the checker, beyond its own lines.
    pub fn cascade_spans(&self, repair: &Repair) -> Vec<Span> {
        use Word::*;
        let start = repair.range.start;
        let open = self.automaton.open_tokens(self.stacks[start]);
        let Some(body) = open.filter(|&at| self.tokens[at].0.is_word(&[Begin, BeginX])).last()
        else {
            // Any later line, and any other file, may use what is declared here.
            let line = self.file.lines(self.gap(start));
            return vec![Span::new(0, self.file.start - 1), Span::new(line.start, u32::MAX)];
        };
        let lines = self.file.lines(self.gap(start).to(self.span(start)));
        let on_lines = self.tokens[body..].iter().filter(|(_, span)| lines.contains(*span));
        let opens_scope = on_lines.chain(&repair.tokens).any(|(token, _)| {
            token.is_word(&[With, Typecase, Case, Do, Until, Except, Continue, BeginX, Repeat])
        });
        if !(opens_scope || repair.alters_blocks(self.tokens)) {
            return vec![];
        }
        let starts_routine = |(token, _): &&Lexed| token.is_word(&ROUTINES);
        let next = self.tokens[start..].iter().find(starts_routine);
        vec![Span::new(self.span(body).start, next.map_or(self.file.end(), |(_, span)| span.start))]
    }
}
