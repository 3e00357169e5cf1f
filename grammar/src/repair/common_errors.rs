//! Repairs for the mistakes that people often make, each with a message of its own.

use super::candidate::Repair;
use super::repairer::Repairer;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::token::Symbol::{
    Arrow, Becomes, CloseBracket, CloseObject, CloseParen, ClosePattern, Colon, Comma, Dot, Equal,
    Greater, GreaterEqual, Less, LessEqual, NotEqual, OpenBracket, OpenObject, OpenParen,
    OpenPattern, Semicolon,
};
use crate::token::Token::{Symbol as S, Word as W};
use crate::token::Word::{
    And, Begin, BeginX, Const, Coroutine, Div, Do, Else, End, Except, Finally, For, Function, If,
    In, Mod, Nil, Not, Or, Otherwise, Procedure, Program, Record, Then, Type, Var,
};
use crate::token::{Symbol, Token};

const COMPARISONS: [Symbol; 6] = [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual];

impl Repairer<'_> {
    pub fn known_repairs(&mut self, error_at: usize) -> Vec<Repair> {
        if error_at == self.tokens.len() {
            return vec![];
        }
        let mut found = vec![
            self.missing_semicolon(error_at),
            self.several_before_else(error_at),
            self.stray_else(error_at),
            self.else_in_case(error_at),
            self.equal_or_becomes(error_at),
            self.chained_comparison(error_at),
            self.arrow_without_dot(error_at),
            self.reserved_word(error_at),
            self.begin_without_x(error_at),
            self.foreign_syntax(error_at),
        ];
        found.extend(error_at.checked_sub(1).map(|before| self.reserved_word(before)));
        found.into_iter().flatten().filter(|repair| repair.range.start >= self.settled).collect()
    }

    /// Between two lines that are indented alike, a `;` is the likeliest loss.
    fn missing_semicolon(&mut self, at: usize) -> Option<Repair> {
        let first = (0..at).rev().find(|&earlier| self.starts_line(earlier))?;
        let is_statement = self.is_identifier(at)
            && self.token(at + 1)?.is_symbol(&[Becomes, OpenParen, Semicolon]);
        let is_alike = self.starts_line(at)
            && is_statement
            && self.is_identifier(first)
            && self.indentation(at) == self.indentation(first);
        (is_alike && self.allows(at, &S(Semicolon))).then_some(())?;
        let error = Diagnostic::new(Code::MissingSemicolon, self.gap(at), "a `;` is missing here");
        Some(Repair::known(
            at..at,
            vec![(S(Semicolon), self.gap(at))],
            error.fix("add it", self.gap(at), ";"),
        ))
    }

    /// The indentation shows that `Then` was meant to govern all the lines up to `Else`.
    fn several_before_else(&self, at: usize) -> Option<Repair> {
        (self.token(at)? == &W(Else) && self.starts_line(at)).then_some(())?;
        let then = (0..at)
            .rev()
            .find(|&earlier| self.indentation(earlier) <= self.indentation(at))
            .filter(|&earlier| self.tokens[earlier].0 == W(Then))?;
        let inner = &self.tokens[then + 1..at];
        inner.iter().rev().skip(1).find(|(token, _)| *token == S(Semicolon))?;
        (self.token(then + 1)? != &W(Begin)).then_some(())?;
        let (begin, end, place) =
            (self.styled(&W(Begin)), self.styled(&W(End)), self.span(at).before());
        let error = Diagnostic::new(
            Code::MissingPiece,
            self.span(then),
            "only one statement can follow `Then`",
        )
        .label(self.span(at), "so this has no `If`")
        .fix_all(
            "make one of them",
            vec![(self.gap(then + 1), format!(" {begin}")), (place, format!("{end} "))],
        );
        Some(Repair::known(
            then + 1..at,
            [&[(W(Begin), self.gap(then + 1))], inner, &[(W(End), place)]].concat(),
            error,
        ))
    }

    fn stray_else(&self, at: usize) -> Option<Repair> {
        (self.before(at)? == &S(Semicolon) && self.token(at)? == &W(Else)).then_some(())?;
        let message = "this `;` ends the If statement before its `Else`";
        let error = Diagnostic::new(Code::SemicolonBeforeElse, self.span(at - 1), message)
            .label(self.span(at), "so this has no `If`")
            .fix("remove the `;`", self.span(at - 1), "");
        Some(Repair::known(at - 1..at, vec![], error))
    }

    fn else_in_case(&self, at: usize) -> Option<Repair> {
        (self.token(at)? == &W(Else)).then_some(())?;
        let (span, word) = (self.span(at), self.styled(&W(Otherwise)));
        let message = format!("the last part of a Case statement starts with `{word}`");
        let error = Diagnostic::new(Code::ForeignSyntax, span, message);
        Some(Repair::known(
            at..at + 1,
            vec![(W(Otherwise), span)],
            error.fix("replace it", span, word),
        ))
    }

    fn equal_or_becomes(&mut self, at: usize) -> Option<Repair> {
        let (meant, message) = match self.token(at)? {
            S(Equal) => (S(Becomes), "an assignment is written with `:=`, and `=` compares"),
            S(Becomes) => (S(Equal), "`:=` assigns, and only a statement can do that"),
            _ => return None,
        };
        let span = self.span(at);
        let error = Diagnostic::new(Code::EqualOrBecomes, span, message);
        let error = error.fix(format!("write `{}`", meant.text()), span, meant.text());
        Some(Repair::known(at..at + 1, vec![(meant, span)], error))
    }

    /// `a < b And c < d`: each comparison gets its parentheses.
    fn chained_comparison(&self, at: usize) -> Option<Repair> {
        let compares =
            |at: &usize| self.tokens[*at].0.is_symbol(&COMPARISONS) || self.tokens[*at].0 == W(In);
        Some(at).filter(compares)?;
        let (left, start) = self.outer_level((0..at).rev(), -1);
        let (right, end) = self.outer_level(at..self.tokens.len(), 1);
        left.iter().copied().find(compares)?;
        let (start, end) = (start.map_or(0, |last| last + 1), end?);
        let outer: Vec<usize> = left.into_iter().rev().chain(right).collect();
        let message = "one comparison cannot follow another";
        let error = Diagnostic::new(Code::ChainedComparison, self.span(at), message);
        let joints = outer.iter().copied().filter(|&at| self.tokens[at].0.is_word(&[And, Or]));
        let (mut tokens, mut edits, mut first) = (vec![], vec![], start);
        for joint in joints.chain([end]) {
            let count = outer
                .iter()
                .filter(|&position| (first..joint).contains(position) && compares(position))
                .count();
            if count > 1 {
                let help = "compare twice, as in `(a < b) And (b < c)`";
                return Some(Repair::known(at..end, vec![], error.help(help)));
            }
            let (open, close) = (self.span(first).before(), self.gap(joint));
            tokens.extend((count == 1).then_some((S(OpenParen), open)));
            tokens.extend_from_slice(&self.tokens[first..joint]);
            if count == 1 {
                tokens.push((S(CloseParen), close));
                edits.extend([(open, "(".into()), (close, ")".into())]);
            }
            tokens.extend((joint < end).then(|| self.tokens[joint].clone()));
            first = joint + 1;
        }
        let help = "`And` and `Or` bind more tightly than a comparison, so add parentheses";
        Some(Repair::known(start..end, tokens, error.fix_all(help, edits)))
    }

    /// The tokens of an expression that no bracket holds, and the one at which it ends.
    fn outer_level(
        &self,
        positions: impl Iterator<Item = usize>,
        direction: isize,
    ) -> (Vec<usize>, Option<usize>) {
        let (mut outer, mut depth) = (Vec::new(), 0);
        for at in positions {
            match &self.tokens[at].0 {
                S(OpenParen | OpenBracket | OpenObject | OpenPattern) => depth += direction,
                S(CloseParen | CloseBracket | CloseObject | ClosePattern) => depth -= direction,
                W(And | Or | Not | Div | Mod | Nil | In) if depth == 0 => outer.push(at),
                W(_) | S(Semicolon | Becomes | Comma | Colon) if depth == 0 => depth = -1,
                _ if depth == 0 => outer.push(at),
                _ => {}
            }
            if depth < 0 {
                return (outer, Some(at));
            }
        }
        (outer, None)
    }

    fn arrow_without_dot(&self, at: usize) -> Option<Repair> {
        let is_name = self.token(at)?.is_identifier();
        (self.before(at)? == &S(Arrow) && is_name && !self.starts_line(at)).then_some(())?;
        let message = format!("a field is reached through a pointer with `{}.`", self.text(at - 1));
        let error =
            Diagnostic::new(Code::ArrowWithoutDot, self.span(at - 1).to(self.span(at)), message);
        Some(Repair::known(
            at..at,
            vec![(S(Dot), self.gap(at))],
            error.fix("add the `.`", self.gap(at), "."),
        ))
    }

    fn reserved_word(&mut self, at: usize) -> Option<Repair> {
        let heads = |token: &Token| token.is_word(&[Procedure, Function, Coroutine, Program]);
        let declared = self.before(at).is_some_and(heads)
            || self.token(at + 1)?.is_symbol(&[Becomes, Colon, Comma, Equal])
                && (self.before(at) == Some(&W(Record))
                    || !self
                        .token(at)?
                        .is_word(&[Var, Const, Type, For, If, Then, Do, Else, Begin, Otherwise]));
        let is_doubled = self.before(at) == self.token(at);
        (matches!(self.token(at)?, W(_)) && declared && !is_doubled).then_some(())?;
        let (text, span) = (self.file.slice(self.span(at)), self.span(at));
        let message = format!("`{text}` is a reserved word, and cannot be a name");
        let error = Diagnostic::new(Code::ReservedWord, span, message)
            .help(format!("choose another, such as `the_{}`", text.to_lowercase()));
        let repair = Repair::known(
            at..at + 1,
            vec![(Token::Identifier(self.names.intern(text)), span)],
            error,
        );
        Some(Repair { cost: 2, ..repair })
    }

    fn begin_without_x(&self, at: usize) -> Option<Repair> {
        self.token(at)?.is_word(&[Except, Finally]).then_some(())?;
        let mut open = self.automaton.open_tokens(self.stacks[at]);
        let begin = open.find(|&open| self.tokens[open].0 == W(Begin))?;
        let message =
            format!("only a block that starts with `BeginX` can have `{}`", self.text(at));
        let error = Diagnostic::new(Code::MisplacedPiece, self.span(at), message)
            .label(self.span(begin), "this one starts with `Begin`")
            .fix("use `BeginX`", self.span(begin), "BeginX");
        Some(Repair::known(begin..begin + 1, vec![(W(BeginX), self.span(begin))], error))
    }
}
