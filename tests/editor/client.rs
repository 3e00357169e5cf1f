//! The least editor that can talk to the server.

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::io::BufReader;
use std::process::{Child, ChildStdout, Command, Stdio};

pub struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    /// The document that was opened last, and the cursor in it.
    place: Value,
}

impl Client {
    pub fn start() -> Client {
        let folder = tempfile::Builder::new().prefix("my programs").tempdir().unwrap();
        let mut server = Command::new(env!("CARGO_BIN_EXE_telos"));
        server.arg("lsp").env("XDG_CACHE_HOME", folder.path().join("cache"));
        let mut server = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut client = Client { server, replies, folder, place: json!({}) };
        client.request("initialize", json!({"capabilities": {}})).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn stop(&mut self) -> Option<i32> {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }

    pub fn save(&self, name: &str, text: &str) {
        std::fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn uri(&self, name: &str) -> String {
        let path = self.folder.path().canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace(' ', "%20")
    }

    /// Gives the document's diagnostics.
    pub fn open(&mut self, name: &str, text: &str) -> Value {
        let before = text.split('‸').next().unwrap();
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": character});
        self.place = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        let document = json!({"uri": self.uri(name), "languageId": "telos", "version": 1, "text": text.replace('‸', "")});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
        self.diagnostics()
    }

    pub fn change(&mut self, text: &str) -> Value {
        let document = json!({"uri": self.place["textDocument"]["uri"], "version": 2});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"text": text}]}),
        );
        self.diagnostics()
    }

    /// Asks about the place of the cursor.
    pub fn ask(&mut self, method: &str, mut more: Value) -> Result<Value, String> {
        more.as_object_mut().unwrap().extend(self.place.as_object().unwrap().clone());
        self.request(&format!("textDocument/{method}"), more)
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
        let mut edits = edit["changes"][self.uri(name)].as_array().unwrap().clone();
        edits.sort_by_key(|own| offset(&own["range"]["start"]));
        for own in edits.iter().rev() {
            let range = offset(&own["range"]["start"])..offset(&own["range"]["end"]);
            units.splice(range, own["newText"].as_str().unwrap().encode_utf16());
        }
        String::from_utf16(&units).unwrap()
    }

    fn diagnostics(&mut self) -> Value {
        match Message::read(&mut self.replies).unwrap() {
            Some(Message::Notification(own)) => own.params["diagnostics"].clone(),
            other => panic!("expected diagnostics, not {other:?}"),
        }
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.into(), params).into());
        let reply = serde_json::to_value(
            Message::read(&mut self.replies).unwrap().expect("the server is alive"),
        )
        .unwrap();
        reply["error"]["message"]
            .as_str()
            .map_or(Ok(reply["result"].clone()), |why| Err(why.into()))
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
