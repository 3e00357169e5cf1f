//! Repairs for syntax that belongs to other languages, or to other dialects of Pascal.

use super::candidate::Repair;
use super::repairer::Repairer;
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::source::{Dialect, Span};
use crate::token::Symbol::{
    Arrow, Becomes, CloseBracket, Colon, Comma, Equal, Minus, OpenBracket, Plus, Semicolon, Star,
};
use crate::token::Token::{Symbol as S, Word as W};
use crate::token::Word::{
    Array, Begin, Const, Continue, Div, Do, Else, End, For, Function, If, In, Of, Or, Otherwise,
    Procedure, Program, Type, Var, While,
};
use crate::token::{ROUTINES, Token};

impl Repairer<'_> {
    pub fn foreign_syntax(&mut self, at: usize) -> Option<Repair> {
        let pascal = self.file.dialect == Dialect::Pascal;
        let missing = (Token::Identifier(self.names.missing()), self.gap(at));
        let next = |wanted: Token| self.find_ahead(at, &wanted);
        let error = |span, message: &str, help: &str| {
            Diagnostic::new(Code::ForeignSyntax, span, message).help(help)
        };
        let (span, word) = (self.span(at), self.text(at).to_lowercase());
        let part = self.automaton.open_tokens(self.stacks[at]).map(|at| &self.tokens[at].0);
        let part = { part }.find(|token| matches!(token, W(_)));
        Some(match (self.before(at), self.token(at)?, word.as_str()) {
            (None, _, "unit") => {
                let help = "a TELOS library starts with `Declarations (name);`";
                Repair::known(
                    at..self.tokens.len(),
                    vec![],
                    error(span, "there are no units", help),
                )
            }
            (_, _, "uses") if pascal => {
                let help = "TELOS has libraries: name the file `.tel`";
                Repair::known(
                    at..next(S(Semicolon))? + 1,
                    vec![],
                    error(span, "ISO Pascal has no `uses`", help),
                )
            }
            (None, W(Begin | Var | Const | Type | Procedure | Function), _) => {
                let error =
                    Diagnostic::new(Code::MissingPiece, span, "a program starts with a heading");
                let heading = format!("{} main;\n", self.styled(&W(Program)));
                let tokens =
                    vec![(W(Program), missing.1), missing.clone(), (S(Semicolon), missing.1)];
                Repair::known(at..at, tokens, error.fix("add one", span.before(), heading))
            }
            (_, Token::Identifier(_), "xor") => {
                let error = error(span, "there is no operator `xor`", "for Booleans, use `<>`");
                Repair::known(at..at + 1, vec![(W(Or), span)], error)
            }
            (_, Token::Identifier(_), "shl" | "shr") => {
                let help = "multiply or divide by a power of 2";
                Repair::known(
                    at..at + 1,
                    vec![(W(Div), span)],
                    error(span, "there are no shifts", help),
                )
            }
            (Some(W(Continue)), S(Semicolon) | W(End | Else), _) => {
                let (message, help) = (
                    "`Continue` runs a process, and does not go on with a loop",
                    "put the rest of the loop's body under an If",
                );
                Repair::known(at - 1..at, vec![], error(self.span(at - 1), message, help))
            }
            (_, W(In), _) if at >= 2 && self.tokens[at - 2].0 == W(For) => {
                let help = "loop over a generator: `ForStep collection.each (x) Do`";
                let error = error(span, "a For statement only counts", help);
                Repair::known(at - 2..next(W(Do))?, vec![(W(While), missing.1), missing], error)
            }
            (Some(W(Array)), W(Of), _) => {
                let help = "give its index type, as in `Array [1..10] Of`, or use a `vector`";
                let tokens = vec![
                    (S(OpenBracket), missing.1),
                    missing.clone(),
                    (S(CloseBracket), missing.1),
                ];
                Repair::known(at..at, tokens, error(span, "an array needs bounds", help))
            }
            (_, S(Colon), _)
                if part == Some(&W(Const)) && next(S(Equal))? < next(S(Semicolon))? =>
            {
                let help = "leave the type out, or make it a variable";
                Repair::known(
                    at..next(S(Equal))?,
                    vec![],
                    error(span, "a constant takes its type from its value", help),
                )
            }
            (_, S(Equal | Becomes), _)
                if part == Some(&W(Var)) && self.follows_on_line(at, &S(Colon)) =>
            {
                let error = error(
                    span,
                    "a variable is declared without a value",
                    "assign it after `Begin`",
                );
                Repair::known(at..next(S(Semicolon))?, vec![], error)
            }
            (_, Token::Identifier(_), "step" | "by") if self.follows_on_line(at, &W(For)) => {
                Repair::known(
                    at..next(W(Do))?,
                    vec![],
                    error(span, "a For statement counts by one", "use While for another step"),
                )
            }
            (Some(S(Star)), S(Star), _) if self.gap(at) == span.before() => {
                Repair::known(at..at + 1, vec![], no_power(self.span(at - 1).to(span)))
            }
            (Some(Token::Integer(_) | Token::Real(_)), S(Arrow), "^") => {
                Repair::known(at..at + 1, vec![(S(Star), span)], no_power(span))
            }
            (Some(S(Arrow)), Token::Integer(_), _) if self.text(at - 1) == "^" => Repair::known(
                at - 1..at,
                vec![(S(Star), self.span(at - 1))],
                no_power(self.span(at - 1)),
            ),
            (Some(S(Plus | Minus)), S(Semicolon) | W(End | Else), _) | (_, S(Plus | Minus), _)
                if let Some(start) = self.increment(at) =>
            {
                let (name, sign, whole) = (
                    self.text(start - 1),
                    self.text(start),
                    self.span(start).to(self.span(start + 1)),
                );
                let error = Diagnostic::new(
                    Code::ForeignOperator,
                    whole,
                    format!("there is no operator `{sign}{sign}`"),
                );
                let error =
                    error.fix("write the assignment out", whole, format!(" := {name} {sign} 1"));
                Repair::known(start..start + 2, vec![(S(Becomes), whole), missing], error)
            }
            (_, Token::Identifier(_), "elseif" | "elsif" | "elif") => {
                let words = format!("{} {}", self.styled(&W(Else)), self.styled(&W(If)));
                let error = Diagnostic::new(
                    Code::ForeignSyntax,
                    span,
                    format!("`{}` is written `{words}`", self.text(at)),
                );
                Repair::known(
                    at..at + 1,
                    vec![(W(Else), span), (W(If), span)],
                    error.fix("replace it", span, words),
                )
            }
            (Some(W(Otherwise)), S(Colon), _) => {
                let error = Diagnostic::new(Code::MisplacedPiece, span, "`Otherwise` takes no `:`");
                Repair::known(at..at + 1, vec![], error.fix("remove it", self.gap(at).to(span), ""))
            }
            (Some(W(End)), W(If | While | For), _)
                if !self.starts_line(at) && self.token(at + 1) == Some(&S(Semicolon)) =>
            {
                let whole = self.span(at - 1).to(span);
                let help = "remove these words; several statements go between `Begin` and `End`";
                Repair::known(
                    at - 1..at + 1,
                    vec![],
                    error(whole, &format!("`{}` needs no closing words", self.text(at)), help),
                )
            }
            (before, _, _)
                if (part == Some(&W(Begin)) || before == Some(&W(Begin)))
                    && let Some(end) = self.end_of_stray_declaration(at) =>
            {
                let help = "move it above the block's `Begin`";
                Repair::known(
                    at..end,
                    vec![],
                    error(span, "a declaration cannot stand among statements", help),
                )
            }
            (Some(Token::Identifier(_)), Token::Identifier(_), _)
                if self.text(at - 1).eq_ignore_ascii_case("uses") =>
            {
                let error = error(
                    self.span(at - 1),
                    "`Uses` comes too late here",
                    "move it to just after the heading",
                );
                Repair { cost: 1, ..Repair::known(at - 1..next(S(Semicolon))? + 1, vec![], error) }
            }
            (Some(Token::Identifier(_)), _, _)
                if self.text(at - 1).eq_ignore_ascii_case("return") && !self.starts_line(at) =>
            {
                let help = "a function assigns to its own name, and `Exit` leaves a routine";
                let error = error(self.span(at - 1), "there is no `return`", help);
                Repair {
                    cost: 1,
                    ..Repair::known(
                        at - 1..at,
                        vec![missing.clone(), (S(Becomes), missing.1)],
                        error,
                    )
                }
            }
            _ => return None,
        })
    }

    fn end_of_stray_declaration(&self, at: usize) -> Option<usize> {
        if self.tokens[at].0.is_word(&[Var, Const, Type]) {
            self.token(at + 2).filter(|token| token.is_symbol(&[Colon, Comma, Equal, Becomes]))?;
            return self.find_ahead(at, &S(Semicolon));
        }
        // A routine that stands no further in than the block follows a missing `End`.
        let open = self.automaton.open_tokens(self.stacks[at]);
        let block = std::iter::once(at - 1)
            .chain(open)
            .find(|&opener| self.tokens[opener].0 == W(Begin))?;
        let is_inside =
            self.tokens[at].0.is_word(&ROUTINES) && self.indentation(at) > self.indentation(block);
        self.end_of_block(at).filter(|_| is_inside)
    }

    /// The position of the next such token, if it is near.
    fn find_ahead(&self, from: usize, wanted: &Token) -> Option<usize> {
        (from..self.tokens.len()).take(60).find(|&at| self.tokens[at].0 == *wanted)
    }

    /// Whether such a token comes earlier on the line.
    fn follows_on_line(&self, at: usize, wanted: &Token) -> bool {
        (0..at)
            .rev()
            .take_while(|&earlier| !self.starts_line(earlier + 1))
            .any(|earlier| self.tokens[earlier].0 == *wanted)
    }

    /// Where the `++` or the `--` after a name begins, if the parser has stopped at one.
    fn increment(&self, at: usize) -> Option<usize> {
        [at, at.checked_sub(2)?].into_iter().find(|&start| {
            let sign = self.token(start).filter(|token| token.is_symbol(&[Plus, Minus]));
            sign.is_some()
                && sign == self.token(start + 1)
                && self.before(start).is_some_and(Token::is_identifier)
        })
    }
}

fn no_power(span: Span) -> Diagnostic {
    Diagnostic::new(Code::ForeignOperator, span, "there is no operator for powers")
        .help("use `Sqr (x)`, or `power` of the library `mathematics`")
}
