//! The server keeps up with documents, and with the files on disk.

use crate::client::{Client, Kind};
use serde_json::json;

const MAIN: &str = "Program p; Uses limits; Begin Writeln (most) End.";
const LIMITS: &str = "Declarations (limits); Const most = 3; .";

#[test]
fn files_are_watched_if_the_editor_can() {
    assert!(Client::start(Kind::Minimal).heard("client/registerCapability").is_empty());
    let mut client = Client::spawn(&["-I", "lib"]);
    client.initialize(json!({"capabilities": Kind::Full.capabilities()}));
    client.notify("initialized", json!({}));
    let requests = client.heard("client/registerCapability");
    assert_eq!(requests.len(), 1);
    let watch = &requests[0]["registrations"][0];
    assert_eq!(watch["method"], "workspace/didChangeWatchedFiles");
    let watchers = watch["registerOptions"]["watchers"].as_array().unwrap();
    for pattern in [json!("**/*.tel"), json!({"baseUri": client.uri("lib"), "pattern": "*.tel"})] {
        assert!(watchers.contains(&json!({"globPattern": pattern})), "{watchers:?}");
    }
}

#[test]
fn saves_and_file_events_renew_the_diagnostics() {
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        assert_ne!(client.open("main.tel", MAIN), json!([]));
        client.save("limits.tel", LIMITS);
        let created = json!({"uri": client.uri("limits.tel"), "type": 1});
        client.notify("workspace/didChangeWatchedFiles", json!({"changes": [created]}));
        assert_eq!(client.diagnostics(), json!([]));
        client.save("limits.tel", &LIMITS.replace("most", "ceiling"));
        let saved = json!({"textDocument": {"uri": client.uri("main.tel")}});
        client.notify("textDocument/didSave", saved);
        assert_eq!(client.diagnostics()[0]["code"], "E0201");
    }
}

#[test]
fn a_closed_document_gives_way_to_its_file() {
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        client.save("limits.tel", LIMITS);
        assert_ne!(client.open("limits.tel", "Declarations (limits); Const ."), json!([]));
        assert_ne!(client.open("main.tel", MAIN), json!([]));
        let closed = json!({"textDocument": {"uri": client.uri("limits.tel")}});
        client.notify("textDocument/didClose", closed);
        assert_eq!(client.diagnostics(), json!([]));
        assert_eq!(client.published("limits.tel")["diagnostics"], json!([]));
    }
}

#[test]
fn a_document_of_another_scheme_is_not_the_file_of_its_path() {
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        client.save("limits.tel", LIMITS);
        let old_version = client.uri("limits.tel").replace("file:", "git:");
        client.open_uri(&old_version, "Declarations (limits); Const ceiling = 3; .");
        assert_eq!(client.open("main.tel", MAIN), json!([]));
        client.open_uri("untitled:Untitled-1", "Program p; Var n : Integer; Begin ‸n := 1 End.");
        assert_eq!(client.ask("definition", json!({})).unwrap()["uri"], "untitled:Untitled-1");
    }
}

#[test]
fn changes_apply_in_turn_with_any_line_ends() {
    for (kind, end) in
        Kind::BOTH.into_iter().flat_map(|kind| ["\n", "\r\n", "\r"].map(|end| (kind, end)))
    {
        let mut client = Client::start(kind);
        client.open("main.tel", &format!("Program p;{end}Begin{end}End."));
        let insert = |line: u32, character: u32, text: String| {
            let at = json!({"line": line, "character": character});
            json!({"range": {"start": at, "end": at}, "text": text})
        };
        let changes = [insert(1, 99, format!("{end}Writeln ()")), insert(2, 9, "n".into())];
        let found = client.change_by(json!(changes));
        assert_eq!(found[0]["range"]["start"], json!({"line": 2, "character": 9}), "{end:?}");
    }
}

#[test]
fn a_fix_keeps_the_line_ends_of_its_file() {
    let mut client = Client::start(Kind::Full);
    let text = "Program p;\r\nVar idle : Integer;\r\nBegin End.";
    let range = client.open("main.tel", text)[0]["range"].clone();
    let actions = client.ask("codeAction", json!({"range": range, "context": {"diagnostics": []}}));
    let mended = client.applied(&actions.unwrap()[0]["edit"], "main.tel", text);
    assert_eq!(mended, text.replace("Var", "{$allow unused}\r\nVar"));
}
