//! Messages on standard input and output.
//!
//! The connection of `lsp_server` ends at the first malformed message, which must get an error
//! instead, and reads no further while a request is served, so it would never see a cancellation.

use super::failure::{Answer, Failure};
use lsp_server::{ErrorCode, Message, RequestId};
use lsp_types::notification::{Cancel, Exit, Notification as _};
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{self, BufRead, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

const LONGEST_HEADER: u64 = 4096;

pub enum Incoming {
    Request(lsp_server::Request, Cancellation),
    Notification(lsp_server::Notification),
    Response(lsp_server::Response),
    /// A whole message that makes no sense, with its id or else null.
    Malformed(Value, Failure),
    /// There is no telling where the next message starts.
    Broken(io::Error),
}

/// Tells whether the editor still wants the answer to a request.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    pub fn check(&self) -> Answer<()> {
        match self.0.load(Ordering::Relaxed) {
            true => Err(Failure::new(ErrorCode::RequestCanceled, "the request was cancelled")),
            false => Ok(()),
        }
    }
}

/// Reads ahead on a thread of its own, until `exit` or the end of the input.
pub fn listen() -> mpsc::Receiver<Incoming> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = io::stdin().lock();
        let mut unanswered: HashMap<RequestId, Cancellation> = HashMap::new();
        while let Some(incoming) =
            read(&mut input).unwrap_or_else(|error| Some(Incoming::Broken(error)))
        {
            let mut is_last = matches!(incoming, Incoming::Broken(_));
            match &incoming {
                Incoming::Request(request, cancellation) => {
                    unanswered.retain(|_, earlier| Arc::strong_count(&earlier.0) > 1);
                    unanswered.insert(request.id.clone(), cancellation.clone());
                }
                Incoming::Notification(notice) if notice.method == Cancel::METHOD => {
                    let id = RequestId::deserialize(&notice.params["id"]).ok();
                    if let Some(cancellation) = id.and_then(|id| unanswered.get(&id)) {
                        cancellation.0.store(true, Ordering::Relaxed);
                    }
                }
                Incoming::Notification(notice) => is_last = notice.method == Exit::METHOD,
                _ => {}
            }
            if sender.send(incoming).is_err() || is_last {
                break;
            }
        }
    });
    receiver
}

fn read(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    if input.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let (mut length, mut is_utf8) = (None, true);
    loop {
        let mut line = String::new();
        input.take(LONGEST_HEADER).read_line(&mut line)?;
        let whole = line.strip_suffix('\n').ok_or_else(|| io::Error::other("a header has no end"));
        let header = whole?.trim().to_ascii_lowercase();
        match header.split_once(':') {
            None if header.is_empty() => break,
            None => return Err(io::Error::other(format!("`{}` is no header", line.trim()))),
            Some(("content-length", value)) => length = value.trim().parse::<u64>().ok(),
            Some(("content-type", value)) => {
                let mut charsets =
                    value.split(';').filter_map(|part| part.trim().strip_prefix("charset="));
                is_utf8 = charsets.all(|name| matches!(name.trim_matches('"'), "utf-8" | "utf8"));
            }
            Some(_) => {}
        }
    }
    let length = length.ok_or_else(|| io::Error::other("a message has no Content-Length"))?;
    let mut content = Vec::new();
    if (input.take(length).read_to_end(&mut content)? as u64) < length {
        return Err(io::Error::other("the input ends inside a message"));
    }
    Ok(Some(match serde_json::from_slice(&content) {
        Ok(message) => classify(message, is_utf8),
        Err(why) => {
            Incoming::Malformed(Value::Null, Failure::new(ErrorCode::ParseError, why.to_string()))
        }
    }))
}

fn classify(message: Value, is_utf8: bool) -> Incoming {
    let has = |member| message.get(member).is_some();
    let (has_id, has_method) = (has("id"), has("method"));
    let is_response = !has_method && (has("result") || has("error"));
    let id = message.get("id").filter(|id| id.is_number() || id.is_string());
    let id = id.cloned().unwrap_or_default();
    let invalid =
        |why: &str| Incoming::Malformed(id.clone(), Failure::new(ErrorCode::InvalidRequest, why));
    if is_response {
        // Even a faulty response gets none, or two programs could exchange errors for ever.
        let unreadable = |why: serde_json::Error| {
            lsp_server::Response::new_err(0.into(), ErrorCode::ParseError as i32, why.to_string())
        };
        return Incoming::Response(serde_json::from_value(message).unwrap_or_else(unreadable));
    }
    if !is_utf8 {
        return invalid("the charset must be utf-8");
    }
    if !message["method"].is_string() {
        return invalid("a message must be an object with a method");
    }
    if message.get("jsonrpc").is_some_and(|version| version != "2.0") {
        return invalid("the version of JSON-RPC must be 2.0");
    }
    let incoming = match has_id {
        true => serde_json::from_value(message)
            .map(|request| Incoming::Request(request, Cancellation::default())),
        false => serde_json::from_value(message).map(Incoming::Notification),
    };
    incoming.unwrap_or_else(|_| invalid("an id must be a string or a 32-bit integer"))
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// A `lsp_server::Response` cannot have the id null, which an error may need.
pub fn send_failure(id: Value, Failure { code, message }: Failure) -> io::Result<()> {
    let error = json!({"code": code as i32, "message": message});
    let content = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{content}", content.len())?;
    output.flush()
}
