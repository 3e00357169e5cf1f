//! The limits of a run hold in files, tables, JSON, SQLite, saving, and the host's own routines.

use std::time::Duration;
use telos::host::{Call, Fault, Value};
use telos::{Compiler, Outcome, Run, Stopped};
use tempfile::TempDir;

const MEMORY: usize = 8 << 20;

/// Declarations and statements. `ParamStr (1)` names a file in a new folder.
type Case = (&'static str, &'static str);

fn run_in(folder: &TempDir, (declarations, statements): Case, run: Run) -> Outcome {
    let source = format!(
        "Program limited; {declarations}
         Begin BeginX {statements} Except RunError : Write ('caught ', ErrorMessage) End End."
    );
    let compiled = Compiler::new().source("limited.tel", source).compile();
    let file = folder.path().join("data").to_str().unwrap().to_owned();
    compiled.unwrap_or_else(|error| panic!("{error}")).run(run.argument(file))
}

fn assert_ends(outcome: &Outcome, stopped: Option<Stopped>, case: Case) {
    let output = String::from_utf8_lossy(&outcome.output);
    let status = if stopped.is_some() { 3 } else { 0 };
    assert_eq!((outcome.status, outcome.stopped, &*output), (status, stopped, ""), "{}", case.1);
}

fn assert_in_memory(cases: &[Case], stopped: Option<Stopped>) {
    for &case in cases {
        let outcome = run_in(&TempDir::new().unwrap(), case, Run::new().max_memory(MEMORY));
        assert_ends(&outcome, stopped, case);
    }
}

fn assert_too_large(cases: &[Case]) {
    assert_in_memory(cases, Some(Stopped::MemoryLimit));
}

fn assert_too_long(cases: &[Case]) {
    for &case in cases {
        let run = Run::new().time_limit(Duration::from_millis(300));
        assert_ends(&run_in(&TempDir::new().unwrap(), case, run), Some(Stopped::TimeLimit), case);
    }
}

#[test]
fn files_count_however_small_each_is() {
    assert_too_large(&[
        (
            "Var notes : Array [1..2000] Of Text; i : Integer;",
            "For i := 1 To 2000 Do Rewrite (notes[i]); For i := 1 To 2000 Do Write (notes[i], i : 9000)",
        ),
        (
            "Var readers : Array [1..400] Of Text; i : Integer;",
            "Rewrite (readers[1], ParamStr (1)); Writeln (readers[1]); Close (readers[1]);
             For i := 1 To 400 Do Begin Reset (readers[i], ParamStr (1)); Readln (readers[i]) End",
        ),
        (
            "Var files : Array [1..500] Of Text; name : String; i : Integer;",
            "name := Str (0 : 50000); For i := 1 To 500 Do BeginX Reset (files[i], name) Except RunError : End",
        ),
    ]);
}

#[test]
fn finally_parts_cannot_fill_a_file_once_the_limit_is_reached() {
    // Output shows how many writes were let through.
    let case = (
        "Var log : Text; Procedure sink (n : Integer);
         Begin BeginX If n > 0 Then sink (n - 1) Finally Write (log, n : 4000); Write ('.') End End;",
        "Rewrite (log); sink (10000)",
    );
    let outcome = run_in(&TempDir::new().unwrap(), case, Run::new().max_memory(MEMORY));
    assert_eq!(outcome.stopped, Some(Stopped::MemoryLimit));
    assert!((1..MEMORY / 4000).contains(&outcome.output.len()));
}

#[test]
fn tables_count_their_readers_and_their_rows() {
    assert_too_large(&[
        (
            "Uses tables; Type item = Record n : Integer End; Var t : table (item); f : Text; i : Integer;
             Procedure reread (n : Integer); Var x : item; Begin If n > 0 Then ForStep t.rows (ParamStr (1), x) Do Begin reread (n - 1); Break End End;",
            "Rewrite (f, ParamStr (1)); Writeln (f, 'n'); For i := 1 To 300 Do Writeln (f, i : 1000); Close (f); reread (100)",
        ),
        (
            "Uses tables; Type item = Record m, n : Integer End; Var t : table (item); x : item; f : Text; i : Integer;",
            "Rewrite (f, ParamStr (1)); Writeln (f, 'm;n'); Write (f, '1;2'); For i := 1 To 200000 Do Write (f, ';;;;;'); Close (f);
             ForStep t.rows (ParamStr (1), x) Do",
        ),
    ]);
}

#[cfg(unix)]
#[test]
fn a_table_of_endless_blank_rows_is_stopped() {
    use std::io::Write;
    let folder = TempDir::new().unwrap();
    let pipe = folder.path().join("data");
    let name = std::ffi::CString::new(pipe.to_str().unwrap()).unwrap();
    // SAFETY: it is given a C string.
    assert_eq!(unsafe { libc::mkfifo(name.as_ptr(), 0o600) }, 0);
    std::thread::spawn(move || -> std::io::Result<()> {
        let mut pipe = std::fs::File::options().write(true).open(pipe)?;
        pipe.write_all(b"m,n\n")?;
        loop {
            pipe.write_all(&b",\n\n".repeat(1000))?;
        }
    });
    let case = (
        "Uses tables; Type item = Record m, n : Integer End; Var t : table (item); x : item;",
        "ForStep t.rows (ParamStr (1), x) Do",
    );
    let outcome = run_in(&folder, case, Run::new().time_limit(Duration::from_millis(500)));
    assert_ends(&outcome, Some(Stopped::TimeLimit), case);
}

#[test]
fn json_counts_its_copies_trees_and_texts() {
    assert_too_large(&[
        (
            "Uses json; Type flags = Array [1..500000] Of Boolean; Var x : flags; j : json_form (flags);",
            "Write (Length (j.format (x)))",
        ),
        (
            "Uses json; Type sets = Array [1..3000] Of Set Of Char; Var x : sets; j : json_form (sets); i : Integer;",
            "For i := 1 To 3000 Do x[i] := [' '..'~']; Write (Length (j.format (x)))",
        ),
        (
            "Uses json; Type flags = Array [1..50000] Of Boolean; link = Record next : ->link; last : ->flags End;
             Var p : ->link; j : json_form (link); i : Integer;",
            "New (p); New (p->.last); For i := 1 To 95 Do p := ->link [! p, Nil !]; j.save (ParamStr (1), p->)",
        ),
        (
            "Uses json; Type item = Record n : ->Integer End; Var x : item; j : json_form (item); s : String; i : Integer;",
            "s := '[[[]]],'; For i := 1 To 15 Do s := s + s; j.parse ('{\"unused\":[' + s + '0]}', x)",
        ),
    ]);
}

#[test]
fn json_that_multiplies_is_stopped() {
    assert_too_long(&[(
        "Uses json; Type fork = Record left, right : ->fork End; Var p : ->fork; j : json_form (fork); i : Integer;",
        "For i := 1 To 60 Do p := ->fork [! p, p !]; Write (Length (j.format (p->)))",
    )]);
}

#[test]
fn sqlite_counts_wherever_it_keeps_its_data() {
    const ONE: &str = "Uses sqlite; Var c : connection; v : view (String); s : String;";
    assert_too_large(&[
        (
            "Uses sqlite; Var all : Array [1..10] Of connection; i : Integer;",
            "For i := 1 To 10 Do Begin all[i].open (':memory:'); all[i].execute ('CREATE TABLE t AS SELECT zeroblob (2000000)') End",
        ),
        (
            ONE,
            "c.open (':memory:'); c.execute ('ATTACH '''' AS other; PRAGMA other.cache_size = 100000; CREATE TABLE other.t (x); INSERT INTO t VALUES (zeroblob (50000000))')",
        ),
        (ONE, "c.open (':memory:'); c.execute ('SELECT length (randomblob (50000000))')"),
        (ONE, "c.open (':memory:'); ForStep v.rows (c, 'SELECT zeroblob (500000000)', s) Do Write ('row')"),
        (
            ONE,
            "c.open (':memory:'); c.execute ('PRAGMA temp_store = MEMORY; WITH RECURSIVE n (i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 5000000) SELECT max (i) FROM n')",
        ),
        (
            "Uses sqlite; Var c : connection; v : view (String); Procedure sort (n : Integer); Var s : String;
             Begin If n > 0 Then ForStep v.rows (c, 'SELECT hex (x) FROM t ORDER BY x', s) Do Begin sort (n - 1); Break End End;",
            "c.open (':memory:'); c.execute ('CREATE TABLE t AS WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 9000) SELECT i AS x FROM n'); sort (200)",
        ),
    ]);
}

#[test]
fn sqlite_is_stopped_in_long_steps_many_statements_and_waits() {
    const TWO: &str = "Uses sqlite; Var c, d : connection; s : String; i : Integer;";
    assert_too_long(&[
        (
            TWO,
            "c.open (':memory:'); c.execute ('WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT min (randomblob (30000000 + i)) FROM n')",
        ),
        (
            TWO,
            "s := 'SELECT 1;'; For i := 1 To 21 Do s := s + s; c.open (':memory:'); c.execute (s)",
        ),
        (
            TWO,
            "c.create (ParamStr (1)); d.open (ParamStr (1)); d.execute ('PRAGMA busy_timeout = 2000000000');
             c.execute ('BEGIN EXCLUSIVE'); d.execute ('BEGIN EXCLUSIVE')",
        ),
    ]);
}

#[test]
fn a_transaction_that_passes_the_limit_is_rolled_back() {
    let folder = TempDir::new().unwrap();
    let declarations = "Uses sqlite; Var c : connection; v : view (Integer); n : Integer;";
    let greedy = (
        declarations,
        "c.create (ParamStr (1)); c.execute ('CREATE TABLE t AS SELECT 7 AS x; PRAGMA cache_size = 100000');
         c.start_transaction; c.execute ('UPDATE t SET x = 8; INSERT INTO t VALUES (zeroblob (50000000))')",
    );
    let outcome = run_in(&folder, greedy, Run::new().max_memory(MEMORY));
    assert_ends(&outcome, Some(Stopped::MemoryLimit), greedy);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1, "no journal is left");
    let reading = "c.open (ParamStr (1)); ForStep v.rows (c, 'SELECT x FROM t', n) Do Write (n)";
    assert_eq!(run_in(&folder, (declarations, reading), Run::new()).output, b"7");
}

#[test]
fn saving_and_loading_count_the_copy_of_an_object() {
    const LARGE: [Case; 3] = [
        (
            "Uses saving; Type board = Record cells : Array [1..400000] Of Boolean End; Var b : board;",
            "Store (b); save_data_base (ParamStr (1))",
        ),
        (
            "Uses saving; Type link = Record next : ->link End; Var p : ->link; i : Integer;",
            "For i := 1 To 40000 Do p := ->link [! p !]; Store (p->); save_data_base (ParamStr (1))",
        ),
        (
            "Uses saving; Type book = Record pages : Array [1..200] Of String End; Var b : book; s : String; i : Integer;",
            "s := Str (0 : 50000); For i := 1 To 200 Do b.pages[i] := s; Store (b); save_data_base (ParamStr (1))",
        ),
    ];
    for saving in LARGE {
        let (folder, limited) = (TempDir::new().unwrap(), || Run::new().max_memory(MEMORY));
        assert_ends(&run_in(&folder, saving, limited()), Some(Stopped::MemoryLimit), saving);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0, "no draft is left");
        assert_ends(&run_in(&folder, saving, Run::new()), None, saving);
        let loading = (saving.0, "load_data_base (ParamStr (1))");
        assert_ends(&run_in(&folder, loading, limited()), Some(Stopped::MemoryLimit), saving);
    }
}

#[test]
fn what_is_given_back_or_forgotten_does_not_count() {
    let frugal = [
        (
            "Var all : Array [1..10] Of Text; i : Integer;",
            "For i := 1 To 10 Do Begin Rewrite (all[i], ParamStr (1)); Write (all[i], i : 2000000) End",
        ),
        ("Var f : Text; i : Integer;", "Rewrite (f); For i := 1 To 60000 Do Write (f, i : 100)"),
        (
            "Var i : Integer; Procedure jot; Var f : Text; Begin Rewrite (f); Write (f, 1) End;",
            "For i := 1 To 200000 Do jot",
        ),
        (
            "Uses sqlite; Var i : Integer; Procedure forget; Var c : connection;
             Begin c.open (':memory:'); c.execute ('CREATE TABLE t AS SELECT zeroblob (500000)') End;",
            "For i := 1 To 100 Do forget",
        ),
        (
            "Uses sqlite; Var c : connection; v : view (String); s : String;",
            "c.create (ParamStr (1));
             c.execute ('CREATE TABLE t AS WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000) SELECT hex (randomblob (500)) AS x FROM n');
             ForStep v.rows (c, 'SELECT x FROM t', s) Do",
        ),
        (
            "Uses json; Type row = Array [1..5000] Of Integer; Var x : row; j : json_form (row); i : Integer;",
            "For i := 1 To 100 Do j.parse (j.format (x), x)",
        ),
        (
            "Uses saving; Type row = Record flags : Array [1..1000] Of Boolean End; Var x : row; i : Integer;",
            "For i := 1 To 500 Do Store (x); save_data_base (ParamStr (1)); load_data_base (ParamStr (1))",
        ),
    ];
    assert_in_memory(&frugal, None);
}

#[test]
fn a_budget_in_a_kept_resource_counts_while_the_program_holds_it() {
    fn reserve(call: &mut Call) -> Result<Value, Fault> {
        let budget = call.budget();
        // The run must stop even though this routine takes no notice.
        let _ = budget.spend(1 << 20);
        call.keep(0, budget).map(|()| Value::Nil)
    }
    for (index, stopped) in [("1", None), ("i", Some(Stopped::MemoryLimit))] {
        let source = format!(
            "Program holder; Type token = ->Any; Var held : Array [1..100] Of token; i : Integer;
             Procedure reserve (Var t : token); Native;
             Begin For i := 1 To 100 Do reserve (held[{index}]) End."
        );
        let compiler = Compiler::new().generic_routine("reserve", reserve);
        let program = compiler.source("holder.tel", source).compile().unwrap();
        assert_eq!(program.run(Run::new().max_memory(MEMORY)).stopped, stopped);
    }
}
