//! Starting and ending, and messages that are wrong or come at the wrong time.

use crate::client::{Client, Kind};
use lsp_server::{ErrorCode, Request};
use serde_json::{Value, json};

const SERVED: [&str; 8] = [
    "textDocument/hover",
    "textDocument/definition",
    "textDocument/references",
    "textDocument/prepareRename",
    "textDocument/rename",
    "textDocument/completion",
    "textDocument/documentSymbol",
    "textDocument/codeAction",
];

#[track_caller]
fn assert_fails(client: &mut Client, method: &str, params: Value, code: ErrorCode) {
    assert_eq!(client.request(method, params).unwrap_err().code, code as i32, "{method}");
}

fn wrong_document(client: &Client) -> Value {
    let uri = client.uri("main.tel");
    json!({"textDocument": {"uri": uri, "languageId": "telos", "version": 1, "text": "Program"}})
}

#[test]
fn nothing_is_served_before_initialize() {
    for kind in Kind::BOTH {
        let mut client = Client::spawn(&[]);
        client.notify("textDocument/didOpen", wrong_document(&client));
        for method in SERVED.into_iter().chain(["shutdown", "nonsense"]) {
            assert_fails(&mut client, method, json!({}), ErrorCode::ServerNotInitialized);
        }
        for params in [Value::Null, json!({"capabilities": 3}), json!({"rootUri": 3})] {
            assert_fails(&mut client, "initialize", params, ErrorCode::InvalidParams);
        }
        let params = json!({"capabilities": kind.capabilities()});
        client.initialize(params.clone());
        assert_fails(&mut client, "initialize", params, ErrorCode::InvalidRequest);
        let never_opened = wrong_document(&client);
        assert_fails(&mut client, SERVED[6], never_opened, ErrorCode::RequestFailed);
        assert_eq!(client.stop(), Some(0));
    }
}

#[test]
fn nothing_is_served_after_shutdown() {
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        assert_eq!(client.request("shutdown", Value::Null).unwrap(), Value::Null);
        for method in SERVED.into_iter().chain(["shutdown", "initialize", "nonsense"]) {
            assert_fails(&mut client, method, json!({}), ErrorCode::InvalidRequest);
        }
        client.notify("textDocument/didOpen", wrong_document(&client));
        client.notify("exit", Value::Null);
        assert_eq!(client.receive(), None);
        assert_eq!(client.status(), Some(0));
    }
}

#[test]
fn the_status_tells_whether_shutdown_came() {
    let endings: [fn(&mut Client); 2] =
        [Client::hang_up, |client| client.notify("exit", Value::Null)];
    for (kind, end) in Kind::BOTH.into_iter().flat_map(|kind| endings.map(|end| (kind, end))) {
        let mut shut_down = Client::start(kind);
        shut_down.request("shutdown", Value::Null).unwrap();
        for (mut client, status) in
            [(Client::spawn(&[]), 1), (Client::start(kind), 1), (shut_down, 0)]
        {
            end(&mut client);
            assert_eq!(client.status(), Some(status));
        }
    }
}

#[cfg(unix)]
#[test]
fn the_server_does_not_outlive_its_editor() {
    let (editor, mut client) = (Client::spawn(&[]), Client::spawn(&[]));
    client.initialize(json!({"processId": editor.process(), "capabilities": {}}));
    drop(editor);
    assert_eq!(client.status(), Some(1));
}

#[test]
fn unknown_methods_and_wrong_parameters_have_their_codes() {
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        for method in ["nonsense", "$/nonsense", "$/cancelRequest", "textDocument/didOpen", "exit"]
        {
            assert_fails(&mut client, method, json!({}), ErrorCode::MethodNotFound);
        }
        for method in SERVED.into_iter().chain(["workspace/executeCommand"]) {
            assert_fails(&mut client, method, json!({"textDocument": 7}), ErrorCode::InvalidParams);
            assert_fails(&mut client, method, Value::Null, ErrorCode::InvalidParams);
        }
        for method in ["nonsense", "$/setTrace", "$/cancelRequest", "shutdown", SERVED[0]] {
            client.notify(method, json!({}));
        }
        assert!(client.heard("window/logMessage").is_empty());
        client.notify("textDocument/didOpen", json!({}));
        assert_eq!(client.heard("window/logMessage").len(), 1);
        assert_eq!(client.stop(), Some(0));
    }
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let (parse, invalid) = (ErrorCode::ParseError as i32, ErrorCode::InvalidRequest as i32);
    let too_deep = "[".repeat(100_000);
    let wrong: [(&[u8], i32, Value); 11] = [
        (b"{\"id\": 3,", parse, Value::Null),
        (b"", parse, Value::Null),
        (b"\"\xff\"", parse, Value::Null),
        (too_deep.as_bytes(), parse, Value::Null),
        (b"[]", invalid, Value::Null),
        (b"7", invalid, Value::Null),
        (br#"{"jsonrpc": "2.0", "id": 3}"#, invalid, json!(3)),
        (br#"{"jsonrpc": "2.0", "id": "x", "method": 5}"#, invalid, json!("x")),
        (br#"{"jsonrpc": "1.0", "id": 3, "method": "shutdown"}"#, invalid, json!(3)),
        (br#"{"jsonrpc": "2.0", "id": {}, "method": "shutdown"}"#, invalid, Value::Null),
        (br#"{"jsonrpc": "2.0", "id": 1.5, "method": "shutdown"}"#, invalid, json!(1.5)),
    ];
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        for (content, code, id) in &wrong {
            client.send_content(content);
            let reply = client.receive().unwrap();
            assert_eq!((&reply["error"]["code"], reply.get("id")), (&json!(code), Some(id)));
        }
        client.send_content(
            br#"{"jsonrpc": "2.0", "id": null, "error": {"code": 1, "message": ""}}"#,
        );
        client.send_content(br#"{"jsonrpc": "2.0", "id": 99, "result": null}"#);
        assert_eq!(client.stop(), Some(0));
    }
}

#[test]
fn the_charset_must_be_utf8() {
    let mut client = Client::start(Kind::Minimal);
    let (known, foreign) = (ErrorCode::MethodNotFound as i32, ErrorCode::InvalidRequest as i32);
    for (charset, code) in [("utf-8", known), ("UTF8", known), ("latin1", foreign)] {
        let header = format!("content-type: application/vscode-jsonrpc; charset={charset}\r\n");
        client.send_bytes(header.as_bytes());
        client.send_content(br#"{"jsonrpc": "2.0", "id": 3, "method": "nonsense"}"#);
        assert_eq!(client.receive().unwrap()["error"]["code"], code);
    }
}

#[test]
fn a_broken_frame_ends_the_server() {
    let endless = "Content-Length: 9999999999999999\r\n\r\n{}";
    for bytes in ["hello\r\n", "Content-Length: -1\r\n\r\n", "A: b\r\n\r\n", "Content-", endless] {
        let mut client = Client::start(Kind::Minimal);
        client.send_bytes(bytes.as_bytes());
        client.hang_up();
        assert_eq!(client.receive().unwrap()["error"]["code"], ErrorCode::ParseError as i32);
        assert_eq!(client.status(), Some(2), "{bytes}");
    }
}

#[test]
fn a_request_that_waits_can_be_cancelled() {
    let more_than_a_pipe_holds = "x".repeat(2 << 20);
    for kind in Kind::BOTH {
        let mut client = Client::start(kind);
        client.open("main.tel", "Program p; Begin End.");
        let params = json!({"textDocument": {"uri": client.uri("main.tel")}});
        // The error repeats this method, so the server is held up until the client reads.
        client.send(Request::new(1.into(), more_than_a_pipe_holds.clone(), ()).into());
        client.send(Request::new("unwanted".to_owned().into(), SERVED[6].into(), &params).into());
        client.send(Request::new(3.into(), SERVED[6].into(), &params).into());
        client.notify("$/cancelRequest", json!({"id": "unwanted"}));
        client.notify("$/cancelRequest", json!({"id": 4}));
        // Once this is written, the server has read all before it.
        client.notify("$/padding", json!([more_than_a_pipe_holds]));
        client.send(Request::new(4.into(), SERVED[6].into(), &params).into());
        let replies: Vec<_> = (0..4).map(|_| client.receive().unwrap()).collect();
        assert_eq!(replies[1]["id"], "unwanted");
        assert_eq!(replies[1]["error"]["code"], ErrorCode::RequestCanceled as i32);
        assert_eq!([&replies[2]["result"], &replies[3]["result"]], [&json!([]); 2]);
    }
}
