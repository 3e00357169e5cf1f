//! The mistakes that people often make, and the habits that they bring from other languages.

use super::*;
use crate::{Code, Dialect};
use {Symbol::*, Token::Symbol as S, Token::Word as W, Word::*};

const COMPARISONS: [Symbol; 6] = [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual];

fn slip(range: Range<usize>, tokens: Vec<Lexed>, error: Diagnostic) -> Option<Repair> {
    Some(Repair { range, tokens, cost: 0, mistake: Mistake::Slip(Box::new(error)) })
}

impl Mender<'_> {
    pub fn slips(&mut self, stuck: usize) -> Vec<Repair> {
        if stuck == self.tokens.len() {
            return vec![];
        }
        let mut found = vec![
            self.stray_else(stuck),
            self.else_in_case(stuck),
            self.equal_or_becomes(stuck),
            self.chained_comparison(stuck),
            self.arrow_without_dot(stuck),
            self.reserved_word(stuck),
            self.begin_without_x(stuck),
            self.foreign_syntax(stuck),
        ];
        found.extend(stuck.checked_sub(1).map(|before| self.reserved_word(before)));
        found.into_iter().flatten().filter(|repair| repair.range.start >= self.settled).collect()
    }

    /// The token before this one.
    fn before(&self, at: usize) -> Option<&Token> {
        self.token(at.checked_sub(1)?)
    }

    fn stray_else(&self, at: usize) -> Option<Repair> {
        (self.before(at)? == &S(Semicolon) && self.token(at)? == &W(Else)).then_some(())?;
        let message = "this `;` ends the If statement before its `Else`";
        let error = Diagnostic::new(Code::SemicolonBeforeElse, self.span(at - 1), message)
            .label(self.span(at), "so this has no `If`")
            .fix("remove the `;`", self.span(at - 1), "");
        slip(at - 1..at, vec![], error)
    }

    fn else_in_case(&self, at: usize) -> Option<Repair> {
        (self.token(at)? == &W(Else)).then_some(())?;
        let (span, word) = (self.span(at), self.styled(&W(Otherwise)));
        let message = format!("the last part of a Case statement starts with `{word}`");
        let error = Diagnostic::new(Code::ForeignSyntax, span, message);
        slip(at..at + 1, vec![(W(Otherwise), span)], error.fix("replace it", span, word))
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
        slip(at..at + 1, vec![(meant, span)], error)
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
            let count =
                outer.iter().filter(|&own| (first..joint).contains(own) && compares(own)).count();
            if count > 1 {
                let help = "compare twice, as in `(a < b) And (b < c)`";
                return slip(at..end, vec![], error.help(help));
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
        slip(start..end, tokens, error.fix_all(help, edits))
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
        let is_name = matches!(self.token(at)?, Token::Identifier(_));
        (self.before(at)? == &S(Arrow) && is_name && !self.starts_line(at)).then_some(())?;
        let message = format!("a field is reached through a pointer with `{}.`", self.text(at - 1));
        let error =
            Diagnostic::new(Code::ArrowWithoutDot, self.span(at - 1).to(self.span(at)), message);
        slip(at..at, vec![(S(Dot), self.gap(at))], error.fix("add the `.`", self.gap(at), "."))
    }

    fn reserved_word(&mut self, at: usize) -> Option<Repair> {
        let heads = |token: &Token| token.is_word(&[Procedure, Function, Coroutine, Program]);
        let declared = self.before(at).is_some_and(heads)
            || self.token(at + 1)?.is_symbol(&[Becomes, Colon, Comma, Equal])
                && !self.token(at)?.is_word(&[Var, Const, Type, For, If, Then, Do, Else, Begin]);
        let is_doubled = self.before(at) == self.token(at);
        (matches!(self.token(at)?, W(_)) && declared && !is_doubled).then_some(())?;
        let (text, span) = (self.file.slice(self.span(at)), self.span(at));
        let message = format!("`{text}` is a reserved word, and cannot be a name");
        let error = Diagnostic::new(Code::ReservedWord, span, message)
            .help(format!("choose another, such as `the_{}`", text.to_lowercase()));
        let repair =
            slip(at..at + 1, vec![(Token::Identifier(self.names.intern(text)), span)], error);
        repair.map(|repair| Repair { cost: 2, ..repair })
    }

    /// Once a reserved word has been refused as a name, its other uses as one pass in silence.
    pub fn free_word(&mut self, word: Word, name: Name, from: usize) {
        self.flexible.push((word, name));
        for at in from..self.tokens.len() - 1 {
            if self.tokens[at].0 == W(word) && self.tokens[at + 1].0.is_symbol(&[Becomes, Colon]) {
                self.tokens[at].0 = Token::Identifier(name);
            }
        }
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
        slip(begin..begin + 1, vec![(W(BeginX), self.span(begin))], error)
    }

    fn foreign_syntax(&mut self, at: usize) -> Option<Repair> {
        let pascal = self.file.dialect == Dialect::Pascal;
        let missing = (Token::Identifier(self.names.missing()), self.gap(at));
        let next = |wanted: Token| {
            (at..self.tokens.len()).take(60).find(|&own| self.tokens[own].0 == wanted)
        };
        let error = |span, message: &str, help: &str| {
            Diagnostic::new(Code::ForeignSyntax, span, message).help(help)
        };
        let (span, word) = (self.span(at), self.text(at).to_lowercase());
        let part = self.automaton.open_tokens(self.stacks[at]).map(|at| &self.tokens[at].0);
        let part = { part }.find(|token| matches!(token, W(_)));
        match (self.before(at), self.token(at)?, word.as_str()) {
            (None, _, "unit") => {
                let help = "a TELOS library starts with `Declarations (name);`";
                slip(at..self.tokens.len(), vec![], error(span, "there are no units", help))
            }
            (_, _, "uses") if pascal => {
                let help = "TELOS has libraries: name the file `.tel`";
                slip(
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
                slip(at..at, tokens, error.fix("add one", span.before(), heading))
            }
            (_, Token::Identifier(_), "xor") => {
                let error = error(span, "there is no operator `xor`", "for Booleans, use `<>`");
                slip(at..at + 1, vec![(W(Or), span)], error)
            }
            (_, Token::Identifier(_), "shl" | "shr") => {
                let help = "multiply or divide by a power of 2";
                slip(at..at + 1, vec![(W(Div), span)], error(span, "there are no shifts", help))
            }
            (Some(W(Continue)), S(Semicolon) | W(End | Else), _) => {
                let (message, help) = (
                    "`Continue` runs a process, and does not go on with a loop",
                    "put the rest of the loop's body under an If",
                );
                slip(at - 1..at, vec![], error(self.span(at - 1), message, help))
            }
            (_, W(In), _) if at >= 2 && self.tokens[at - 2].0 == W(For) => {
                let help = "loop over a generator: `ForStep collection.each (x) Do`";
                let error = error(span, "a For statement only counts", help);
                slip(at - 2..next(W(Do))?, vec![(W(While), missing.1), missing], error)
            }
            (Some(W(Array)), W(Of), _) => {
                let help = "give its index type, as in `Array [1..10] Of`, or use a `vector`";
                let tokens = vec![
                    (S(OpenBracket), missing.1),
                    missing.clone(),
                    (S(CloseBracket), missing.1),
                ];
                slip(at..at, tokens, error(span, "an array needs bounds", help))
            }
            (_, S(Colon), _)
                if part == Some(&W(Const)) && next(S(Equal))? < next(S(Semicolon))? =>
            {
                let help = "leave the type out, or make it a variable";
                slip(at..next(S(Equal))?, vec![], error(span, "a constant is given no type", help))
            }
            _ => None,
        }
    }
}
