//! An application may start SQLite before any program does. That needs a process to itself.

use std::time::Duration;
use telos::{Compiler, Outcome, Run, Stopped};

fn execute(sql: &str, run: Run) -> Outcome {
    let source = format!(
        "Program later; Uses sqlite; Var c : connection;
         Begin BeginX c.open (':memory:'); c.execute ('{sql}') Except sql_error : Write (reason) End End."
    );
    Compiler::new().source("later.tel", source).compile().unwrap().run(run)
}

#[test]
fn a_data_base_in_memory_is_still_bounded_and_a_statement_still_stops() {
    rusqlite::Connection::open_in_memory().unwrap();
    let large = "CREATE TABLE t AS SELECT zeroblob (20000000)";
    assert_eq!(execute(large, Run::new()).output, b"");
    assert_eq!(execute(large, Run::new().max_memory(8 << 20)).output, b"database or disk is full");
    let endless =
        "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT min (i) FROM n";
    let outcome = execute(endless, Run::new().time_limit(Duration::from_millis(100)));
    assert_eq!(outcome.stopped, Some(Stopped::TimeLimit));
}
