//! An editor that can talk to the server, with all the capabilities that matter or with none.

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Minimal,
    Full,
}

impl Kind {
    pub const BOTH: [Kind; 2] = [Kind::Minimal, Kind::Full];

    pub fn capabilities(self) -> Value {
        let kinds = |last: i32| json!({"valueSet": Vec::from_iter(1..=last)});
        let full = json!({
            "general": {"positionEncodings": ["utf-16"]},
            "workspace": {
                "applyEdit": true,
                "workspaceFolders": true,
                "workspaceEdit": {"documentChanges": true},
                "didChangeWatchedFiles": {"dynamicRegistration": true, "relativePatternSupport": true},
            },
            "textDocument": {
                "synchronization": {"didSave": true},
                "hover": {"contentFormat": ["markdown", "plaintext"]},
                "completion": {"completionItemKind": kinds(25)},
                "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": kinds(26)},
                "codeAction": {
                    "codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}},
                    "isPreferredSupport": true,
                },
                "rename": {"prepareSupport": true},
                "publishDiagnostics": {
                    "relatedInformation": true, "tagSupport": kinds(2), "versionSupport": true,
                },
            },
        });
        if self == Kind::Full { full } else { json!({}) }
    }
}

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    /// The document that was opened last, and the cursor in it.
    place: Value,
    /// The server's capabilities.
    pub offered: Value,
    /// The latest diagnostics of each document, with their version.
    published: HashMap<String, Value>,
    /// The server's requests, and its other notifications.
    heard: Vec<Value>,
}

impl Client {
    /// Starts a server in a new folder, and says nothing to it.
    pub fn spawn(arguments: &[&str]) -> Client {
        let folder = tempfile::Builder::new().prefix("my programs").tempdir().unwrap();
        let mut server = Command::new(env!("CARGO_BIN_EXE_telos"));
        server.arg("lsp").args(arguments).current_dir(folder.path());
        server.env("XDG_CACHE_HOME", folder.path().join("cache"));
        let mut server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let (place, offered, published, heard) = Default::default();
        Client { server, replies, folder, place, offered, published, heard }
    }

    pub fn start(kind: Kind) -> Client {
        Client::with(kind.capabilities())
    }

    pub fn with(capabilities: Value) -> Client {
        let mut client = Client::spawn(&[]);
        client.initialize(json!({"capabilities": capabilities}));
        client
    }

    pub fn initialize(&mut self, params: Value) {
        self.offered = self.request("initialize", params).unwrap()["capabilities"].clone();
        self.notify("initialized", json!({}));
        self.catch_up();
    }

    pub fn stop(&mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.status()
    }

    /// Waits for the server to end, with its input still open.
    pub fn status(&mut self) -> Option<i32> {
        let _input = self.server.stdin.take();
        self.server.wait().unwrap().code()
    }

    pub fn hang_up(&mut self) {
        self.server.stdin = None;
    }

    pub fn process(&self) -> u32 {
        self.server.id()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.path(name).display()).replace(' ', "%20")
    }

    pub fn save(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    /// Gives the document's diagnostics.
    pub fn open(&mut self, name: &str, text: &str) -> Value {
        self.open_uri(&self.uri(name), text)
    }

    pub fn open_uri(&mut self, uri: &str, text: &str) -> Value {
        let before = text.split('‸').next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": character});
        self.place = json!({"textDocument": {"uri": uri}, "position": position});
        let text = text.replace('‸', "");
        let document = json!({"uri": uri, "languageId": "telos", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
        self.diagnostics()
    }

    pub fn change(&mut self, text: &str) -> Value {
        self.change_by(json!([{"text": text}]))
    }

    pub fn change_by(&mut self, changes: Value) -> Value {
        let document = json!({"uri": self.place["textDocument"]["uri"], "version": 2});
        let params = json!({"textDocument": document, "contentChanges": changes});
        self.notify("textDocument/didChange", params);
        self.diagnostics()
    }

    /// Asks about the place of the cursor, unless `more` names another.
    pub fn ask(&mut self, method: &str, more: Value) -> Result<Value, ResponseError> {
        let mut params = self.place.clone();
        params.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.request(&format!("textDocument/{method}"), params)
    }

    /// The text of a file after a workspace edit.
    pub fn applied(&self, edit: &Value, name: &str, text: &str) -> String {
        let mut units: Vec<u16> = text.encode_utf16().collect();
        let offset = |position: &Value| {
            let lines =
                text.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
            lines.flat_map(str::encode_utf16).count()
                + position["character"].as_u64().unwrap() as usize
        };
        let mut versioned = edit["documentChanges"].as_array().into_iter().flatten();
        let versioned = versioned.find(|change| change["textDocument"]["uri"] == self.uri(name));
        let edits = versioned.map_or(&edit["changes"][self.uri(name)], |change| &change["edits"]);
        let mut edits = edits.as_array().cloned().unwrap_or_default();
        edits.sort_by_key(|edit| offset(&edit["range"]["start"]));
        for edit in edits.iter().rev() {
            let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
            units.splice(range, edit["newText"].as_str().unwrap().encode_utf16());
        }
        String::from_utf16(&units).unwrap()
    }

    /// Waits for the server to publish those of the current document, without asking it anything.
    pub fn diagnostics(&mut self) -> Value {
        let uri = self.place["textDocument"]["uri"].as_str().unwrap().to_owned();
        self.published.remove(&uri);
        while !self.published.contains_key(&uri) {
            let message = self.receive().expect("the server is alive");
            self.keep(message);
        }
        self.catch_up();
        self.published[&uri]["diagnostics"].clone()
    }

    pub fn published(&mut self, name: &str) -> Value {
        self.catch_up();
        self.published[&self.uri(name)].clone()
    }

    /// Takes the parameters of the messages of one method that the server has sent so far.
    pub fn heard(&mut self, method: &str) -> Vec<Value> {
        self.catch_up();
        let taken = self.heard.extract_if(.., |message| message["method"] == method);
        taken.map(|message| message["params"].clone()).collect()
    }

    /// The server takes messages in order, so an answer shows that it has done all before.
    fn catch_up(&mut self) {
        self.request("$/nothing", Value::Null).unwrap_err();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.send(Request::new(1.into(), method.into(), params).into());
        loop {
            let message = self.receive().expect("the server is alive");
            match serde_json::from_value(message.clone()).unwrap() {
                Message::Response(response) => {
                    assert_eq!(response.id, 1.into());
                    return response.response_result;
                }
                _ => self.keep(message),
            }
        }
    }

    fn keep(&mut self, message: Value) {
        let params = &message["params"];
        if message["method"] == "textDocument/publishDiagnostics" {
            self.published.insert(params["uri"].as_str().unwrap().into(), params.clone());
        } else {
            self.heard.push(message);
        }
    }

    /// The next message, unless the server has ended.
    pub fn receive(&mut self) -> Option<Value> {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            if self.replies.read_line(&mut header).unwrap() == 0 {
                return None;
            }
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
        let message: Value = serde_json::from_reader((&mut self.replies).take(length)).unwrap();
        assert_eq!(message["jsonrpc"], "2.0");
        Some(message)
    }

    pub fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn send_content(&mut self, content: &[u8]) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n", content.len()).as_bytes());
        self.send_bytes(content);
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
