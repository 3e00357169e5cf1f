//! Each editor gets what it has said that it can take.

use crate::client::{Client, Kind};
use lsp_server::{ErrorCode, Response};
use serde_json::{Value, json};

const SHAPES: &str = "Program p;
Const most = 3;
Type colour = (red, green); point = Record x : Integer End; count = Integer;
Escape Event lost;
Begin ‸ End.";

const MISSPELT: &str = "Program p; Var total : Integer;\nBegin total := 1; Writeln (totl) End.";

fn each<'a>(list: &'a Value, member: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[member]).collect()
}

fn second_line(only: Value) -> Value {
    let at = json!({"line": 1, "character": 0});
    json!({"range": {"start": at, "end": at}, "context": {"diagnostics": [], "only": only}})
}

#[test]
fn the_server_offers_what_the_editor_can_use() {
    let [minimal, full] = Kind::BOTH.map(|kind| Client::start(kind).offered.clone());
    assert_eq!(minimal["renameProvider"], true);
    assert_eq!(full["renameProvider"], json!({"prepareProvider": true}));
    assert_eq!(minimal.get("codeActionProvider"), None);
    assert_eq!(full["codeActionProvider"], json!({"codeActionKinds": ["quickfix"]}));
    for offered in [minimal, full] {
        assert_eq!(
            offered["textDocumentSync"],
            json!({"openClose": true, "change": 1, "save": true})
        );
        assert_eq!(offered["workspace"]["workspaceFolders"]["changeNotifications"], true);
        assert_eq!(offered["positionEncoding"], "utf-16");
    }
}

#[test]
fn hover_is_markdown_only_for_an_editor_that_prefers_it() {
    let plain = json!({"kind": "plaintext", "value": "Var n : Integer\n\na*b*c, `d*e`"});
    let value = "```telos\nVar n : Integer\n```\n\na\\*b\\*c, `d*e`";
    let preferences = json!({"contentFormat": ["html", "plaintext", "markdown"]});
    let editors = [
        (Client::start(Kind::Minimal), plain.clone()),
        (Client::start(Kind::Full), json!({"kind": "markdown", "value": value})),
        (Client::with(json!({"textDocument": {"hover": preferences}})), plain),
    ];
    for (mut client, wanted) in editors {
        client
            .open("main.tel", "Program p;\n// a*b*c, `d*e`\nVar n : Integer;\nBegin ‸n := 1 End.");
        assert_eq!(client.ask("hover", json!({})).unwrap()["contents"], wanted);
    }
}

#[test]
fn symbols_are_a_list_of_old_kinds_or_a_tree_of_new_ones() {
    let [list, tree] = Kind::BOTH.map(|kind| {
        let mut client = Client::start(kind);
        client.open("main.tel", SHAPES);
        client.ask("documentSymbol", json!({})).unwrap()
    });
    assert_eq!(
        each(&list, "name"),
        ["most", "colour", "red", "green", "point", "x", "count", "lost"]
    );
    assert_eq!(each(&list, "kind"), [14, 10, 14, 14, 5, 8, 5, 12]);
    assert_eq!(list[5]["containerName"], "point");
    assert_eq!(list[5]["location"]["range"], tree[2]["children"][0]["range"]);
    assert_eq!(each(&tree, "kind"), [14, 10, 23, 26, 24]);
    assert_eq!(each(&tree[1]["children"], "kind"), [22, 22]);
}

#[test]
fn completion_keeps_to_the_kinds_that_the_editor_knows() {
    for (kind, constant, newest) in [(Kind::Minimal, 12, 18), (Kind::Full, 21, 25)] {
        let mut client = Client::start(kind);
        client.open("main.tel", SHAPES);
        let items = client.ask("completion", json!({})).unwrap();
        let most = items.as_array().unwrap().iter().find(|item| item["label"] == "most");
        assert_eq!(most.unwrap()["kind"], constant);
        assert!(each(&items, "kind").iter().all(|kind| kind.as_i64().unwrap() <= newest));
    }
}

#[test]
fn tags_versions_and_related_places_are_for_those_who_ask() {
    for kind in Kind::BOTH {
        let (mut client, is_full) = (Client::start(kind), kind == Kind::Full);
        let unused = client.open("main.tel", "Program p; Var idle : Integer; Begin End.");
        assert_eq!(unused[0].get("tags"), is_full.then_some(&json!([1])));
        assert_eq!(client.published("main.tel").get("version"), is_full.then_some(&json!(1)));
        let twice = client.change("Program p; Var n : Integer;\nn : Real; Begin End.");
        let related =
            twice[0].get("relatedInformation").map(|all| &all[0]["location"]["range"]["start"]);
        assert_eq!(related, is_full.then_some(&json!({"line": 0, "character": 15})));
        assert_eq!(twice[0]["message"].as_str().unwrap().contains("main.tel:1:16: "), !is_full);
    }
}

#[test]
fn columns_count_in_the_first_encoding_that_both_know() {
    for (encoding, column) in [("utf-8", 15), ("utf-16", 12), ("utf-32", 11)] {
        let general = json!({"positionEncodings": ["ebcdic", encoding, "utf-16"]});
        let mut client = Client::with(json!({"general": general}));
        assert_eq!(client.offered["positionEncoding"], encoding);
        client.open("main.tel", "Program p; Var n : Integer;\nBegin {é😀} n := 1 End.");
        let at = |character: i32| json!({"line": 1, "character": character});
        let name = json!({"start": at(column), "end": at(column + 1)});
        assert_eq!(client.ask("hover", json!({"position": at(column)})).unwrap()["range"], name);
        assert_eq!(client.change_by(json!([{"range": name, "text": "m"}]))[0]["range"], name);
    }
}

#[test]
fn code_actions_are_only_of_the_kinds_asked_for() {
    let mut client = Client::start(Kind::Full);
    client.open("main.tel", MISSPELT);
    let counts = [
        (Value::Null, 1),
        (json!(["source", "quickfix"]), 1),
        (json!([""]), 1),
        (json!(["refactor"]), 0),
        (json!(["source.fixAll", "quickfix.other", "quick"]), 0),
    ];
    for (only, count) in counts {
        let actions = client.ask("codeAction", second_line(only.clone())).unwrap();
        assert_eq!(each(&actions, "isPreferred"), vec![true; count], "{only}");
    }
}

#[test]
fn without_literals_a_fix_is_a_command() {
    let mut minimal = Client::start(Kind::Minimal);
    minimal.open("main.tel", MISSPELT);
    assert_eq!(minimal.ask("codeAction", second_line(Value::Null)).unwrap(), json!([]));

    let mut client = Client::with(json!({"workspace": {"applyEdit": true}}));
    client.open("main.tel", MISSPELT);
    let command = client.ask("codeAction", second_line(Value::Null)).unwrap()[0].clone();
    assert_eq!(client.offered["executeCommandProvider"]["commands"], json!([command["command"]]));
    client.request("workspace/executeCommand", command.clone()).unwrap();
    let edit = &client.heard("workspace/applyEdit")[0]["edit"];
    assert_eq!(client.applied(edit, "main.tel", MISSPELT), MISSPELT.replace("totl", "total"));
    client.send(Response::new_ok(1.into(), json!({"applied": false})).into());
    assert_eq!(client.heard("window/showMessage").len(), 1);

    client.change(&format!("\n{MISSPELT}"));
    let stale = client.request("workspace/executeCommand", command).unwrap_err();
    assert_eq!(stale.code, ErrorCode::RequestFailed as i32);
    assert!(client.heard("workspace/applyEdit").is_empty());
}

#[test]
fn edits_name_the_versions_of_open_documents() {
    let [plain, versioned] = Kind::BOTH.map(|kind| {
        let mut client = Client::start(kind);
        client.save("limits.tel", "Declarations (limits); Const most = 3; .");
        client.open("main.tel", "Program p; Uses limits; Begin Writeln (‸most) End.");
        client.ask("rename", json!({"newName": "limit"})).unwrap()
    });
    assert_eq!(
        (plain["changes"].as_object().unwrap().len(), plain.get("documentChanges")),
        (2, None)
    );
    let documents = each(&versioned["documentChanges"], "textDocument");
    let versions: Vec<_> = documents.iter().map(|document| document.get("version")).collect();
    assert_eq!(versions, [Some(&Value::Null), Some(&json!(1))]);
    assert_eq!(versioned.get("changes"), None);
}
