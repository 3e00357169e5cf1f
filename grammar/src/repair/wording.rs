//! Words a repair as an error, in terms of the construct that it lies in.

use super::candidate::{DOUBLED, Mistake, Repair};
use super::repairer::Repairer;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::source::Dialect;
use crate::token::Symbol::{
    Arrow, Becomes, CloseBracket, CloseHandlers, CloseObject, CloseParen, ClosePattern, Colon,
    Equal, OpenBracket, OpenHandlers, OpenObject, OpenParen, OpenPattern, Period, Plus, Semicolon,
};
use crate::token::Token;
use crate::token::Token::{Symbol as S, Word as W};
use crate::token::Word::{
    Array, Begin, BeginX, Capsule, Case, Const, Continue, Coroutine, Do, End, Event, File, For,
    ForStep, Function, Header, If, Incontext, Label, MatchRoutine, Not, Of, Overseer, Procedure,
    Program, Record, Relative, Repeat, Set, Team, Then, To, Type, Typecase, Var, While, With,
};
use std::ops::Range;

impl Repairer<'_> {
    pub fn describe(&mut self, repair: &Repair, error_at: usize) -> Diagnostic {
        let Range { start, end } = repair.range;
        let (span, text) = (self.span(start), self.file.slice(self.span(start)));
        let meant = repair.tokens.first().map(|(token, _)| token);
        let (opener, construct) = self.construct(start, meant.or(self.token(end)).cloned());
        let error = |code, message| Diagnostic::new(code, span, message);
        match (&repair.mistake, meant) {
            (Mistake::Known(error), _) => (**error).clone(),
            (Mistake::Misspelt, Some(meant)) => {
                let word = self.styled(meant);
                let error = error(Code::MisspeltKeyword, format!("`{text}` is not a keyword"));
                error.fix(format!("did you mean `{word}`?"), span, word)
            }
            (Mistake::Omitted, Some(Token::Identifier(_))) => {
                let message = format!("{} is missing in {construct}", self.wanted(start));
                Diagnostic::new(Code::MissingPiece, self.gap(start), message)
            }
            (Mistake::Omitted, Some(meant)) => self.omitted(start, meant, opener, &construct),
            (Mistake::Extra, _) => {
                let message = match repair.cost {
                    DOUBLED => format!("`{text}` is written twice"),
                    _ => format!("`{text}` does not belong here, in {construct}"),
                };
                let with_gap =
                    if self.starts_line(start) { span } else { self.gap(start).to(span) };
                error(Code::MisplacedPiece, message).fix("remove it", with_gap, "")
            }
            (Mistake::Swapped, _) => {
                let (second, other) = (self.span(start + 1), self.text(start + 1));
                let edits = vec![
                    (span, self.file.spaced(span, other)),
                    (second, self.file.spaced(second, text)),
                ];
                let message = format!("`{text}` and `{other}` are in the wrong order");
                Diagnostic::new(Code::MisplacedPiece, span.to(second), message)
                    .fix_all("swap them", edits)
            }
            (Mistake::Substituted, Some(meant @ (S(_) | W(_)))) => {
                let word = self.styled(meant);
                let message = format!("{construct} needs `{word}` here, not `{text}`");
                let replacement = self.file.spaced(span, &word);
                error(Code::MisplacedPiece, message).fix("replace it", span, replacement)
            }
            (Mistake::Substituted, _) => {
                let message =
                    format!("{construct} needs {} here, not `{text}`", self.wanted(start));
                error(Code::MisplacedPiece, message)
            }
            _ => self.unexpected(error_at),
        }
    }

    fn omitted(
        &self,
        at: usize,
        meant: &Token,
        opener: Option<usize>,
        construct: &str,
    ) -> Diagnostic {
        let word = self.styled(meant);
        // A word that starts a construct goes with what follows it.
        let leads =
            matches!(meant, W(word) if ![Then, Do, Of, To, Begin, End, Record].contains(word));
        let place = if leads || at == 0 { self.span(at).before() } else { self.gap(at) };
        let error = |code, message| Diagnostic::new(code, place, message);
        let error = match (meant, opener) {
            (S(Semicolon), _) => error(Code::MissingSemicolon, "a `;` is missing here".into()),
            (S(Period), _) => error(Code::MissingPiece, "a `.` must end the module".into()),
            (
                W(End) | S(CloseParen | CloseBracket | CloseObject | ClosePattern | CloseHandlers),
                Some(opener),
            ) => error(Code::LeftOpen, format!("{construct} lacks its `{word}`"))
                .label(self.span(opener), format!("this `{}` is left open", self.text(opener))),
            _ if leads || *meant == W(Begin) => {
                error(Code::MissingPiece, format!("`{word}` is missing here"))
            }
            _ => error(Code::MissingPiece, format!("`{word}` is missing in {construct}")),
        };
        let text = match (meant, opener) {
            (W(End), Some(opener))
                if self.starts_line(at) && !self.file.lines(place).contains(self.span(opener)) =>
            {
                let line = self.file.slice(self.line(opener));
                format!("\n{}{word}", &line[..line.len() - line.trim_start().len()])
            }
            (S(Becomes | Equal | Colon | Plus), _) => format!(" {word}"),
            _ => self.file.spaced(place, &word),
        };
        error.fix("add it", place, text)
    }

    fn unexpected(&mut self, error_at: usize) -> Diagnostic {
        let (opener, construct) = self.construct(error_at, None);
        let span = self.span(error_at);
        let error = match error_at == self.tokens.len() {
            true if error_at == 0 => {
                let error = Diagnostic::new(Code::MissingPiece, span, "this file holds no program");
                return error.help("the least one is `Program name; Begin End.`");
            }
            true => Diagnostic::new(Code::LeftOpen, span, format!("the file ends in {construct}")),
            false => {
                let (wanted, text) = (self.wanted(error_at), self.file.slice(span));
                let message = format!("{construct} needs {wanted} here, not `{text}`");
                Diagnostic::new(Code::MisplacedPiece, span, message)
            }
        };
        match opener.map(|at| self.span(at)) {
            Some(opener)
                if !self.file.lines(span).contains(opener) && construct != "this program" =>
            {
                error.label(opener, "it starts here")
            }
            _ => error,
        }
    }

    /// The innermost construct that is open once `next` has come at this position, and its first token.
    fn construct(&mut self, at: usize, next: Option<Token>) -> (Option<usize>, String) {
        let stack = self.stacks[at];
        let stack = next.and_then(|next| self.automaton.shift(stack, &next, at)).unwrap_or(stack);
        let name = |at: usize| {
            let after_name = at > 0 && self.is_identifier(at - 1);
            Some(match &self.tokens[at].0 {
                W(Begin | BeginX) => "this block".into(),
                word @ W(
                    If | While | For | ForStep | With | Incontext | Case | Typecase | Repeat
                    | Continue,
                ) => format!("this {} statement", word.text()),
                word @ W(Label | Const | Type | Var | Relative) => {
                    format!("this {} part", word.text())
                }
                word @ W(Array | Record | Set | File) => {
                    format!("this {} type", word.text().to_lowercase())
                }
                word @ W(
                    Procedure | Function | Coroutine | Overseer | MatchRoutine | Team | Capsule
                    | Header | Program | Event,
                ) => format!("this {}", word.text().to_lowercase()),
                S(OpenParen) if after_name => format!("the list after `{}`", self.text(at - 1)),
                S(OpenParen) => "this parenthesis".into(),
                S(OpenBracket) => "this bracket".into(),
                S(OpenObject) => "this constructor".into(),
                S(OpenPattern) => "this pattern".into(),
                S(OpenHandlers) => "this handler clause".into(),
                S(Becomes) => "this assignment".into(),
                _ => return None,
            })
        };
        let mut open = self.automaton.open_tokens(stack);
        open.find_map(|at| Some((Some(at), name(at)?))).unwrap_or((None, "this module".into()))
    }

    /// What may come at a position, as a construct where one may start.
    fn wanted(&mut self, at: usize) -> String {
        let constructs = [
            (W(While), "a statement"),
            (W(Array), "a type"),
            (W(Program), "a heading, such as `Program name;`,"),
            (W(Not), "an expression"),
            (W(Const), "a declaration"),
            (Token::Identifier(self.names.missing()), "a name"),
        ];
        if let Some((_, name)) = constructs.iter().find(|(token, _)| self.allows(at, token)) {
            return name.to_string();
        }
        // After an operand any operator could come; what the writer left out is the closer.
        let closers = [
            W(Then),
            W(Do),
            W(Of),
            W(To),
            S(CloseParen),
            S(CloseBracket),
            S(CloseObject),
            S(ClosePattern),
            S(CloseHandlers),
            S(Semicolon),
            S(Colon),
            S(Equal),
            S(Becomes),
            S(Period),
            S(OpenBracket),
            S(OpenParen),
        ];
        let closer = closers.iter().find(|token| self.allows(at, token));
        closer.map_or("something else".into(), |token| format!("`{}`", self.styled(token)))
    }

    /// A word or a symbol as this file would write it.
    pub fn styled(&self, token: &Token) -> String {
        let first = self
            .tokens
            .iter()
            .position(|(token, span)| matches!(token, W(_)) && span.start < span.end);
        match (first.map_or("Aa", |at| self.text(at)), token) {
            (_, S(Arrow)) if self.file.dialect == Dialect::Pascal => "^".into(),
            (word, _) if !word.contains(char::is_uppercase) => token.text().to_lowercase(),
            (word, _) if !word.contains(char::is_lowercase) => token.text().to_uppercase(),
            _ => token.text(),
        }
    }
}
