//! Comments: where they end, and the `{$allow ...}` that silences warnings.

use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::findings::Findings;
use crate::source::{Dialect, SourceFile, Span};
use crate::token::{Lexed, Symbol, Token, Word};

/// Gives the length of the rest of the comment that `opener` begins.
/// With `left_open`, the comment is taken to lack its closer.
pub fn skip(file: &SourceFile, opener: Span, left_open: bool, findings: &mut Findings) -> usize {
    let (open, rest) = (file.slice(opener), &file.text[file.range(opener).end..]);
    let closer = if open == "{" { "}" } else { "*)" };
    // In ISO 7185 either closer ends either kind of comment.
    let closers = if file.dialect == Dialect::Pascal { ["}", "*)"] } else { [closer; 2] };
    let end = rest.match_indices(['}', '*']).find_map(|(at, _)| {
        closers
            .iter()
            .find(|&closer| rest[at..].starts_with(closer))
            .map(|closer| at + closer.len())
    });
    let first_line = rest.lines().next().unwrap_or_default().trim_end().len();
    let line_end = Span::at(opener.end + first_line as u32);
    let Some(end) = end.filter(|_| !left_open) else {
        let error = Diagnostic::new(Code::OpenComment, opener, "this comment is never closed");
        findings.diagnostics.push(error.fix("close it", line_end, format!(" {closer}")));
        findings.doubtful.push(Span::new(opener.start, u32::MAX));
        return first_line;
    };
    let is_innermost = |at: usize| !rest[at + open.len()..end].contains(open);
    if let Some(at) = rest[..end].rfind(open).filter(|&at| at > first_line && is_innermost(at)) {
        let inner = Span::new(opener.end + at as u32, opener.end + (at + open.len()) as u32);
        let message = "this comment runs on to the end of another";
        findings.diagnostics.push(
            Diagnostic::new(Code::CommentInComment, opener, message)
                .label(inner, "comments do not nest, so all up to here is comment too")
                .fix("close it", line_end, format!(" {closer}")),
        );
    }
    end
}

/// Warns of a comment that holds statements, and stands where C would have a block.
pub fn braces_as_block(file: &SourceFile, comment: Span, before: &[Lexed]) -> Option<Diagnostic> {
    let inside = file.slice(comment).strip_prefix('{')?.strip_suffix('}')?;
    let (text, (last, last_span)) = (inside.trim(), before.last()?);
    let after = file.text[file.range(comment).end..].trim_start();
    let stands_alone = ["end", "else", ";"]
        .iter()
        .any(|next| after.get(..next.len()).is_some_and(|start| start.eq_ignore_ascii_case(next)));
    let is_code = (text.ends_with(';') || stands_alone)
        && (text.contains(":=") || text.trim_end_matches(';').ends_with(')'));
    let follows_heading = || {
        let line = file.lines(*last_span);
        let mut on_line = before.iter().rev().take_while(|(_, span)| line.contains(*span));
        *last == Token::Symbol(Symbol::Semicolon)
            && inside.starts_with(['\r', '\n'])
            && on_line.any(|(token, _)| token.is_word(&[Word::Procedure, Word::Function]))
    };
    let is_body = || last.is_word(&[Word::Then, Word::Else, Word::Do]) || follows_heading();
    (file.dialect == Dialect::Telos && is_code && is_body()).then(|| {
        let (opener, closer) =
            (Span::new(comment.start, comment.start + 1), Span::new(comment.end - 1, comment.end));
        let edits =
            vec![(opener, file.spaced(opener, "Begin")), (closer, file.spaced(closer, "End"))];
        Diagnostic::new(
            Code::BracesAsBlock,
            opener,
            "braces make a comment, so these statements never run",
        )
        .fix_all("a block stands between `Begin` and `End`", edits)
    })
}

/// Notes what a comment silences: in the whole file, on its own line, or on the line after it.
pub fn note_allowed(file: &SourceFile, comment: Span, last: Option<Span>, findings: &mut Findings) {
    let text = file.slice(comment);
    let Some(list) = text.strip_prefix("{$allow ").and_then(|rest| rest.strip_suffix('}')) else {
        return;
    };
    let extent = match last {
        None => Span::new(file.start, file.end()),
        Some(last) if file.lines(last) == file.lines(comment) => file.lines(comment),
        Some(_) => file.lines(Span::at((file.lines(comment).end + 1).min(file.end()))),
    };
    for word in list.split([',', ' ']).filter(|word| !word.is_empty()) {
        match Code::parse(word).filter(|code| code.is_warning()) {
            Some(code) => findings.allowed.push((code, extent)),
            None => findings.diagnostics.push(
                Diagnostic::new(Code::UnknownWarning, comment, format!("`{word}` is no warning"))
                    .help("`telos explain` lists the codes, and only warnings can be silenced"),
            ),
        }
    }
}
