//! A missing or extra Begin or End shows only much later. The indentation tells where it is.

use super::*;

/// How many misaligned blocks before the error are suspected.
const SUSPECTS: usize = 24;

const OPENERS: [Word; 9] = {
    use Word::*;
    [Begin, BeginX, Case, Typecase, Continue, Repeat, Record, Header, Capsule]
};

pub fn alters_blocks(repair: &Repair, tokens: &[Lexed]) -> bool {
    let mut changed = tokens[repair.range.clone()].iter().chain(&repair.tokens);
    !matches!(repair.mistake, Mistake::Swapped)
        && changed
            .any(|(token, _)| token.is_word(&OPENERS) || token.is_word(&[Word::End, Word::Until]))
}

/// A block, and the token that does not line up with it.
struct Misalignment {
    opener: usize,
    token: usize,
}

struct Block {
    word: Word,
    opener: usize,
    line: Span,
    misaligned: bool,
}

impl Mender<'_> {
    pub fn layout_guesses(&self, stuck: usize) -> Vec<Repair> {
        let start = stuck.saturating_sub(HORIZON);
        let found = self.misaligned(&self.tokens[start..(stuck + 1).min(self.tokens.len())]);
        let is_doubled = |&at: &usize| {
            self.tokens[at].0.is_word(&OPENERS) && self.token(at - 1) == self.token(at)
        };
        let mut repairs: Vec<_> =
            (start + 1..stuck).filter(is_doubled).map(|at| self.deletion(at)).collect();
        for Misalignment { opener, token } in found.into_iter().rev().take(SUSPECTS) {
            let (opener, at) = (start + opener, start + token);
            repairs.push(self.deletion(opener));
            // The missing End goes before the `;` that ends its block, or after it.
            repairs.extend([at - 1, at].map(|at| self.insertion(at, Token::Word(Word::End))));
            if self.tokens[at].0.is_word(&[Word::End, Word::Until]) {
                repairs.push(self.deletion(at));
                repairs.extend(self.missing_openers(opener, at));
            }
        }
        repairs.retain(|repair| (self.settled..=stuck).contains(&repair.range.start));
        repairs
    }

    /// Openers for a closer, on the nearest lines that are indented no further than its own.
    fn missing_openers(&self, after: usize, closer: usize) -> Vec<Repair> {
        let depth = |at| self.indentation(self.file.lines(self.span(at)));
        let word = if self.token(closer) == Some(&Token::Word(Word::End)) {
            Word::Begin
        } else {
            Word::Repeat
        };
        let leads = |&at: &usize| {
            let token = &self.tokens[at].0;
            depth(at) <= depth(closer)
                && (token.is_word(&[Word::Then, Word::Do, Word::Else, Word::Begin])
                    || token.is_symbol(&[Symbol::Colon, Symbol::Semicolon]))
        };
        let places = (after..closer).rev().filter(leads).take(4);
        places.map(|at| self.insertion(at + 1, Token::Word(word))).collect()
    }

    /// How many blocks around the error would be misaligned after a repair.
    pub fn misalignments(&self, repair: &Repair, stuck: usize) -> usize {
        let start = stuck.saturating_sub(HORIZON).min(repair.range.start);
        let end = (stuck + 200).max(repair.range.end).min(self.tokens.len());
        let parts = [
            &self.tokens[start..repair.range.start],
            &repair.tokens,
            &self.tokens[repair.range.end..end],
        ];
        self.misaligned(&parts.concat()).len()
    }

    fn misaligned(&self, tokens: &[Lexed]) -> Vec<Misalignment> {
        let (mut open, mut found) = (Vec::<Block>::new(), Vec::new());
        let mut line = Span::NOWHERE;
        for (at, (token, span)) in tokens.iter().enumerate() {
            let first = !line.contains(*span);
            line = if first { self.file.lines(*span) } else { line };
            let innermost = open.last().map(|block| block.word);
            let closes = *token == Token::Word(Word::End)
                || *token == Token::Word(Word::Until) && innermost != Some(Word::Continue);
            if let Some(block) = open.last_mut().filter(|block| !block.misaligned) {
                let (own, outer) = (self.indentation(line), self.indentation(block.line));
                let divides =
                    token.is_word(&[Word::Except, Word::Finally, Word::Otherwise, Word::Until]);
                block.misaligned = match (closes, first) {
                    _ if span.start == span.end => false,
                    (true, true) => own != outer,
                    (true, false) => line != block.line,
                    (false, _) => first && own <= outer && !divides,
                };
                if block.misaligned {
                    found.push(Misalignment { opener: block.opener, token: at });
                }
            }
            match *token {
                _ if closes => drop(open.pop()),
                Token::Word(Word::Case) if innermost == Some(Word::Record) => {}
                Token::Word(word) if OPENERS.contains(&word) => {
                    open.push(Block { word, opener: at, line, misaligned: false });
                }
                _ => {}
            }
        }
        found
    }

    /// The position after the first block of statements from here on.
    pub fn end_of_block(&self, from: usize) -> Option<usize> {
        let mut rest =
            (from..).zip(&self.tokens[from..]).take(HORIZON).map(|(at, own)| (at, &own.0));
        rest.find(|(_, token)| token.is_word(&[Word::Begin, Word::BeginX]))?;
        let mut open = 1;
        let (last, _) = rest.find(|(_, token)| {
            open += i32::from(token.is_word(&OPENERS) && !token.is_word(&[Word::Repeat]));
            open -= i32::from(token.is_word(&[Word::End]));
            open == 0
        })?;
        Some(last + 1)
    }

    pub fn indentation(&self, line: Span) -> usize {
        let blanks = self.file.slice(line).bytes().take_while(|byte| b" \t".contains(byte));
        blanks.fold(0, |column, blank| if blank == b'\t' { column / 8 * 8 + 8 } else { column + 1 })
    }
}
