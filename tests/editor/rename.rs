//! References and renames reach the whole workspace, and a rename is whole or refused.

use crate::client::{Client, Kind};
use lsp_server::ErrorCode;
use serde_json::{Value, json};

const LIMITS: &str = "Declarations (limits); Const most = 3; .";
const USER: &str = "Program p; Uses limits; Begin Writeln (most) End.";

/// An editor with the cursor on `most` in `lib/limits.tel`, and the workspace that `name` gives.
fn in_workspace(kind: Kind, name: fn(&Client) -> Value) -> Client {
    let mut client = Client::spawn(&["-I", "lib"]);
    client.save("lib/limits.tel", LIMITS);
    let mut params = name(&client);
    params["capabilities"] = kind.capabilities();
    client.initialize(params);
    client.open("lib/limits.tel", &LIMITS.replace("most", "‸most"));
    client
}

fn root_uri(client: &Client) -> Value {
    json!({"rootUri": client.uri("work")})
}

fn folder(client: &Client, name: &str) -> Value {
    json!({"uri": client.uri(name), "name": name})
}

fn count_uses(client: &mut Client) -> usize {
    let found = client.ask("references", json!({"context": {"includeDeclaration": false}}));
    found.unwrap().as_array().unwrap().len()
}

fn rename(client: &mut Client, name: &str) -> Value {
    client.ask("rename", json!({"newName": name})).unwrap()
}

#[track_caller]
fn assert_refused(client: &mut Client, name: &str, reason: &str) {
    let error = client.ask("rename", json!({"newName": name})).unwrap_err();
    assert_eq!(error.code, ErrorCode::RequestFailed as i32);
    assert!(error.message.contains(reason), "{}", error.message);
}

#[test]
fn rename_reaches_every_user_however_the_workspace_is_named() {
    let names: [fn(&Client) -> Value; 3] = [
        root_uri,
        |client| json!({"rootUri": null, "rootPath": client.path("work")}),
        |client| {
            let folders = [folder(client, "work/a"), folder(client, "work/b")];
            json!({"rootUri": client.uri("work/a"), "workspaceFolders": folders})
        },
    ];
    let changed = [
        ("lib/limits.tel", LIMITS),
        ("lib/tests/check.tel", USER),
        ("work/a/deep/down/main.tel", USER),
        ("work/a/.drafts/MAIN.TEL", USER),
        ("work/b/script", &format!("#!/usr/bin/env telos\n{USER}")),
        ("work/b/indirect.tel", "Program p; Uses wider; Begin Writeln (most) End."),
    ];
    let unchanged = [
        ("work/b/wider.tel", "Extend (limits, wider); Const least = 1; ."),
        ("work/a/twin/limits.tel", LIMITS),
        ("work/a/twin/main.tel", USER),
        ("work/a/unrelated.tel", "Program p; Begin most most End."),
        ("work/a/apart.tel", "Program p; Uses main; Begin { no limits } Writeln (most) End."),
        ("work/a/binary.tel", "\0\0\0\0"),
    ];
    for (kind, name) in Kind::BOTH.into_iter().flat_map(|kind| names.map(|name| (kind, name))) {
        let mut client = in_workspace(kind, name);
        changed.iter().chain(&unchanged).for_each(|(file, text)| client.save(file, text));
        assert_eq!(count_uses(&mut client), 5);
        let edit = rename(&mut client, "ceiling");
        for (file, text) in changed {
            assert_eq!(
                client.applied(&edit, file, text),
                text.replace("most", "ceiling"),
                "{file}"
            );
        }
        for (file, text) in unchanged {
            assert_eq!(client.applied(&edit, file, text), text, "{file}");
        }
    }
}

#[test]
fn folders_come_and_go() {
    for kind in Kind::BOTH {
        let mut client = in_workspace(kind, root_uri);
        ["work/a.tel", "more/b.tel", "more/c.tel"].iter().for_each(|file| client.save(file, USER));
        assert_eq!(count_uses(&mut client), 1);
        let event =
            json!({"added": [folder(&client, "more")], "removed": [folder(&client, "work")]});
        client.notify("workspace/didChangeWorkspaceFolders", json!({"event": event}));
        assert_eq!(count_uses(&mut client), 2);
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_files_keep_the_editors_names() {
    for kind in Kind::BOTH {
        let mut client = in_workspace(kind, root_uri);
        client.save("real/main.tel", USER);
        client.save("aside/other.tel", USER);
        let links = [
            ("work", "real"),
            ("real/again.tel", "real/main.tel"),
            ("real/circle", "real"),
            ("real/out", "aside"),
            ("real/dangling.tel", "nowhere"),
        ];
        for (link, target) in links {
            std::os::unix::fs::symlink(client.path(target), client.path(link)).unwrap();
        }
        assert_eq!(count_uses(&mut client), 2);
        let edit = rename(&mut client, "top");
        assert_eq!(client.applied(&edit, "work/main.tel", USER), USER.replace("most", "top"));
    }
}

#[test]
fn a_rename_that_might_miss_a_use_is_refused() {
    let hiding = [
        "Program p; Uses limits; Begin Writeln (lost.most) End.",
        "Program p; Uses limits; Begin Writeln ('open, most)\nEnd.",
    ];
    for kind in Kind::BOTH {
        let mut client = in_workspace(kind, root_uri);
        for text in hiding {
            client.save("work/broken.tel", text);
            assert_refused(&mut client, "top", "broken.tel:1:");
        }
        let harmless = "Program p; Uses limits; Begin Writeln (most, lost) End.";
        client.save("work/broken.tel", harmless);
        let edit = rename(&mut client, "top");
        assert_eq!(
            client.applied(&edit, "work/broken.tel", harmless),
            harmless.replace("most", "top")
        );
        assert_refused(&mut client, "lost", "clash");

        client.save("work/apart/main.tel", "Program p; Uses sizes; Begin Writeln (small) End.");
        client.open("work/sizes.tel", "Declarations (sizes); Const ‸small = 1; .");
        assert_refused(&mut client, "tiny", "-I");
        assert_eq!(count_uses(&mut client), 0);
        assert_eq!(client.heard("window/showMessage").len(), 1);

        let mut rootless = in_workspace(kind, |_| json!({}));
        assert_refused(&mut rootless, "top", "no folder is open");
    }
}

#[test]
fn a_rename_that_cannot_be_saved_is_refused() {
    let mut client = in_workspace(Kind::Minimal, root_uri);
    client.save("work/main.tel", USER);
    let mut permissions = client.path("work/main.tel").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(client.path("work/main.tel"), permissions).unwrap();
    assert_refused(&mut client, "top", "read-only");
}

#[test]
fn the_new_name_must_not_clash_in_a_file_without_the_old_one() {
    for kind in Kind::BOTH {
        let mut client = in_workspace(kind, root_uri);
        client.save(
            "work/main.tel",
            "Program p; Uses limits, mathematics; Begin Writeln (Maxint, gcd (4, 6)) End.",
        );
        assert_refused(&mut client, "maxint", "main.tel:1:53");
        assert_refused(&mut client, "gcd", "main.tel:1:");
        let edit = rename(&mut client, "top");
        assert_eq!(client.applied(&edit, "lib/limits.tel", LIMITS), LIMITS.replace("most", "top"));
    }
}

#[test]
fn a_routine_that_the_language_calls_keeps_its_name() {
    let capsule = |name: &str| {
        format!(
            "Program p; Type t = Capsule Header n : Integer End;
               Function ‸{name} (ReadOnly x : t) : String; End;
             Capsule t Function {name} (ReadOnly x : t) : String; Begin {name} := '' End; End;
             Begin End."
        )
    };
    let refused = [
        (capsule("ToText"), "show", "`ToText`"),
        (capsule("show"), "totext", "`ToText`"),
        (
            "Program p; Function ‸cosh (x : Real) : Real; External 'm'; Begin End.".into(),
            "Cosh",
            "C knows",
        ),
        ("Program p; Procedure ‸beep; Native; Begin End.".into(), "ring", "Native"),
    ];
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        for (text, name, reason) in &refused {
            client.open("main.tel", text);
            assert_refused(&mut client, name, reason);
        }
        let named = "Program p; Function ‸f (x : Real) : Real; External 'm' 'cosh'; Begin End.";
        for text in [named, &capsule("show")] {
            client.open("main.tel", text);
            let (edit, text) = (rename(&mut client, "renamed"), text.replace('‸', ""));
            assert!(client.applied(&edit, "main.tel", &text).contains("Function renamed"));
        }
    }
}

#[test]
fn a_name_that_stands_in_data_is_kept() {
    let program = "Program p; Uses json, saving, vectors;
        Type colour = (red, green); stop = Record wait : Integer; tint : colour End;
          stops = vector (stop); person = Record age : Integer End; note = Record pages : Integer End;
        Var routes : json_form (stops); all : stops; n : note;
        Begin n.pages := 1; Store (person [! n.pages !]); save_data_base (routes.format (all)) End.";
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        for (name, library) in
            [("wait", "json"), ("green", "json"), ("age :", "saving"), ("person", "saving")]
        {
            assert_eq!(
                client.open("main.tel", &program.replacen(name, &format!("‸{name}"), 1)),
                json!([])
            );
            assert_refused(&mut client, "other", library);
        }
        for name in ["pages", "colour", "routes"] {
            client.open("main.tel", &program.replacen(name, &format!("‸{name}"), 1));
            let edit = rename(&mut client, "other");
            assert_eq!(client.applied(&edit, "main.tel", program), program.replace(name, "other"));
        }
    }
}

#[test]
fn a_required_routine_is_not_renamed_apart_from_those_that_meet_it() {
    let program = "Program p;
        Type plant = Capsule Header n : Integer End; Procedure grow (Var x : plant); End;
          bed = Capsule (t [grow : Procedure (Var x : t)]) Procedure tend (Var x : t); End;
        Capsule plant Procedure grow (Var x : plant); Begin End; End;
        Capsule bed Procedure tend (Var x : t); Begin t$‸grow (x) End; End;
        Var b : bed (plant); Begin End.";
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        client.open("main.tel", program);
        let found = client.ask("references", json!({"context": {"includeDeclaration": true}}));
        assert_eq!(found.unwrap().as_array().unwrap().len(), 2);
        assert_refused(&mut client, "thrive", "has no routine `thrive`");
    }
}
