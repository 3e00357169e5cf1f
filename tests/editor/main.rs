//! `telos lsp`, as an editor sees it. In the sources here, `‸` marks the cursor.

mod capabilities;
mod client;
mod documents;
mod lifecycle;
mod rename;

use client::{Client, Kind};
use serde_json::{Value, json};

const STACKS: &str = "Declarations (stacks);
Type
  // A last-in, first-out pile.
  stack = Capsule
    Exports size, empty;
    Header size, secret : Integer End;
    Escape Event empty;
    // Puts a number on top.
    Procedure push (Var s : stack; n : Integer);
  End;
.
Environment (stacks); Routines (stack);
Capsule stack
  Procedure push (Var s : stack; n : Integer); Begin s.size := s.size + n End;
End.";

fn labels(items: &Value) -> Vec<&str> {
    items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap()).collect()
}

#[test]
fn diagnostics_follow_the_text_and_count_utf16() {
    let mut client = Client::start(Kind::Full);
    let found = client.open("main.tel", "Program p;\nBegin Writeln ('é😀', totl) End.");
    assert_eq!(found[0]["code"], "E0201");
    assert_eq!(found[0]["range"]["start"], json!({"line": 1, "character": 22}));
    assert_eq!(client.change("Program p;\nBegin Writeln ('é😀') End."), json!([]));
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn errors_that_only_lowering_finds_are_shown() {
    let source = "Program p; Var _huge : Array [1..Maxint] Of Real; Begin End.";
    assert_eq!(Client::start(Kind::Full).open("main.tel", source)[0]["code"], "E0314");
}

#[test]
fn a_quick_fix_mends_its_error() {
    let mut client = Client::start(Kind::Full);
    let mended = [
        ("Program p; Var n : Integer;\nBegin {😀} n = 1 End.", "n := 1"),
        ("Program p; Var total : Integer;\nBegin total := 1; totl := 2 End.", "total := 2"),
        ("Program p;\nBegin Writeln (gcd (4, 6)) End.", "Uses mathematics;"),
        ("Program p; Const a = 1;\nBegin If a < 2 And a > 0 Then End.", "(a < 2) And (a > 0)"),
        (
            "Program p; Type t = Record n : Integer End; Var q : DB-> t;\nBegin q->.n := 1 End.",
            "Change (q->.n, 1)",
        ),
        ("Program p;\nVar idle : Integer; Begin End.", "{$allow unused}"),
    ];
    for (wrong, wanted) in mended {
        let found = client.open("main.tel", wrong);
        let asked = json!({"range": found[0]["range"], "context": {"diagnostics": []}});
        let actions = client.ask("codeAction", asked).unwrap();
        let text = client.applied(&actions[0]["edit"], "main.tel", wrong);
        assert!(text.contains(wanted), "{text}");
        assert_eq!(client.change(&text), json!([]), "{text}");
    }
}

#[test]
fn hover_shows_the_type_and_the_comment_in_spite_of_errors() {
    let mut client = Client::start(Kind::Full);
    client.save("stacks.tel", STACKS);
    client.open(
        "main.tel",
        "Program p; Uses stacks; Var s : stack;\nBegin If Then; {😀} s.pu‸sh (1, 2 End.",
    );
    let hover = client.ask("hover", json!({})).unwrap();
    let wanted =
        "```telos\nProcedure push (Var s : stack; n : Integer)\n```\n\nPuts a number on top.";
    assert_eq!(hover["contents"]["value"], wanted);
    assert_eq!(hover["range"]["start"]["character"], 22);
}

#[test]
fn hover_on_a_declaration_shows_the_finished_type() {
    let mut client = Client::start(Kind::Full);
    client.open(
        "main.tel",
        "Program p; Type li‸nk = ->node; node = Record next : link End; Begin End.",
    );
    let hover = client.ask("hover", json!({})).unwrap();
    assert!(hover["contents"]["value"].as_str().unwrap().contains("->node"), "{hover}");
}

#[test]
fn a_definition_may_lie_in_the_standard_library() {
    let mut client = Client::start(Kind::Full);
    client.open("main.tel", "Program p; Uses mathematics; Begin Writeln (g‸cd (4, 6)) End.");
    let place = client.ask("definition", json!({})).unwrap();
    let text = std::fs::read_to_string(
        place["uri"].as_str().unwrap()["file://".len()..].replace("%20", " "),
    )
    .unwrap();
    let line =
        text.lines().nth(place["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
    assert!(line.contains("Function gcd"), "{line}");
    assert!(
        client
            .ask("rename", json!({"newName": "hcf"}))
            .unwrap_err()
            .message
            .contains("standard library")
    );
}

#[test]
fn rename_reaches_every_file_and_only_this_name() {
    let mut client = Client::start(Kind::Full);
    let other = "Program q; Uses stacks; Var s : stack; Begin stack$PUSH (s, 1) End.";
    let main = "Program p; Uses stacks; Var s : stack; push : Integer; Begin push := 1; s.push (push) End.";
    client.save("stacks.tel", STACKS);
    client.save("other.tel", other);
    client.open("main.tel", &main.replace("s.push", "s.‸push"));
    let uses = client.ask("references", json!({"context": {"includeDeclaration": true}})).unwrap();
    assert_eq!(uses.as_array().unwrap().len(), 4);
    let edit = client.ask("rename", json!({"newName": "add"})).unwrap();
    assert_eq!(client.applied(&edit, "main.tel", main), main.replace("s.push", "s.add"));
    assert_eq!(client.applied(&edit, "other.tel", other), other.replace("PUSH", "add"));
    assert_eq!(client.applied(&edit, "stacks.tel", STACKS), STACKS.replace("push", "add"));
}

#[test]
fn rename_refuses_to_change_the_meaning() {
    let mut client = Client::start(Kind::Full);
    client.open("main.tel", "Program p; Var a : Integer;\nProcedure q (‸b : Integer); Begin a := b End; Begin q (1) End.");
    assert!(client.ask("rename", json!({"newName": "a"})).unwrap_err().message.contains("clash"));
    assert!(
        client.ask("rename", json!({"newName": "end"})).unwrap_err().message.contains("reserved")
    );
    assert!(client.ask("rename", json!({"newName": "c"})).is_ok());
}

#[test]
fn completion_offers_what_can_be_used() {
    let mut client = Client::start(Kind::Full);
    client.save("stacks.tel", STACKS);
    let offered: [(&str, &[&str]); 6] = [
        ("s.‸\n n := 1 End.", &["push", "size"]),
        ("stack$‸", &["empty", "push"]),
        ("stacks$‸ End.", &["stack"]),
        ("If q->.‸", &["x", "y"]),
        ("s.push (1, 2, q->.‸x) End.", &["x", "y"]),
        ("With q-> Do While x > 0 Do s.s‸ End.", &["push", "size"]),
    ];
    let heading = "Program p; Uses stacks; Type t = Record x, y : Integer End;
        Var s : stack; q : ->t; n : Integer; Begin ";
    for (rest, wanted) in offered {
        client.open("main.tel", &format!("{heading}{rest}"));
        assert_eq!(labels(&client.ask("completion", json!({})).unwrap()), wanted, "{rest}");
    }
    client.open("main.tel", &format!("{heading}n := ‸ End."));
    let all = client.ask("completion", json!({})).unwrap();
    assert!(["n", "stack", "Writeln", "Not"].iter().all(|name| labels(&all).contains(name)));
}

#[test]
fn symbols_nest_as_the_declarations_do() {
    let mut client = Client::start(Kind::Full);
    client.open("stacks.tel", &STACKS.replace("s.size :=", "s.size s :="));
    let symbols = client.ask("documentSymbol", json!({})).unwrap();
    let names = |all: &Value| -> Vec<Value> {
        all.as_array().unwrap().iter().map(|symbol| symbol["name"].clone()).collect()
    };
    assert_eq!(names(&symbols), ["stack", "stack"]);
    assert_eq!(names(&symbols[0]["children"]), ["size", "secret", "empty", "push"]);
}

#[test]
fn every_beginning_of_a_program_gets_answers() {
    let mut client = Client::start(Kind::Full);
    for end in (0..STACKS.len()).step_by(3) {
        client.open("stacks.tel", &format!("{}‸", &STACKS[..end]));
        for method in ["completion", "hover", "documentSymbol"] {
            assert!(client.ask(method, json!({})).is_ok(), "{method} after {end} bytes");
        }
    }
    assert!(client.ask("nonsense", json!({})).is_err());
    assert_eq!(client.stop(), Some(0));
}
