//! Runs a TELOS program inside a Rust one: `cargo run --example embedding`.

use std::time::Duration;
use telos::{Compiler, Run};

const SOURCE: &str = "
Program pricing;
Function price_of (article : String) : Real; Native;
Var article : String; total : Real;
Begin
  total := 0;
  While Not Eof Do Begin
    Readln (article);
    total := total + price_of (article)
  End;
  Writeln (total:0:2)
End.";

fn price_of(article: String) -> Result<f64, String> {
    match article.as_str() {
        "tea" => Ok(2.4),
        "scone" => Ok(3.1),
        _ => Err(format!("there is no price for {article}")),
    }
}

fn main() -> Result<(), telos::CompileError> {
    let program =
        Compiler::new().source("pricing.tel", SOURCE).routine("price_of", price_of).compile()?;
    for order in ["tea\nscone\ntea\n", "tea\ncaviar\n"] {
        let run = Run::new()
            .input(order.as_bytes())
            .time_limit(Duration::from_secs(1))
            .max_memory(64 << 20);
        let outcome = program.run(run);
        match outcome.failure {
            None => print!("total: {}", String::from_utf8_lossy(&outcome.output)),
            Some(failure) => print!("{failure}"),
        }
    }
    Ok(())
}
