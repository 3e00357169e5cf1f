//! Nothing that a program does with a file drops the locks of its connections.

use crate::folder::{Folder, in_every_mode, text};
use rusqlite::ErrorCode;

const HEADING: &str = "Uses sqlite, saving, json, tables;
    Type entry = Record n : Integer End;
    Var c, d : connection; early, f : Text; j : json_form (entry); t : table (entry); e : entry; i : Integer;";

/// A data base with two more names.
fn make_ledger(folder: &Folder, journal_mode: &str) {
    let sql = format!("PRAGMA journal_mode = {journal_mode}; CREATE TABLE entries (who)");
    folder.connect("ledger.db").execute_batch(&sql).unwrap();
    std::os::unix::fs::symlink("ledger.db", folder.path("soft.db")).unwrap();
    std::fs::hard_link(folder.path("ledger.db"), folder.path("hard.db")).unwrap();
}

/// Another writer is kept out after each of many uses of the file, and then both writers' rows last.
fn transaction_keeps_its_lock(journal_mode: &str, opening: &str) {
    let mut uses = vec![
        "Close (early)",
        "d.open ('ledger.db'); d.close",
        "d.create ('soft.db'); d.close",
        "d.open ('hard.db'); d.execute ('SELECT * FROM entries'); d.close",
        "load_data_base ('ledger.db') [* cannot_load : *]",
        "save_data_base ('ledger.db') [* cannot_save : *]",
        "Reset (f, 'hard.db'); Close (f)",
        "j.load ('soft.db', e) [* bad_json : *]",
        "ForStep t.rows ('ledger.db', e) [* bad_table : ; bad_cell : *] Do i := e.n",
        "Rewrite (f, 'ledger.db') [* RunError : *]",
        "j.save ('soft.db', e) [* bad_json : *]",
    ];
    if journal_mode == "WAL" {
        uses.push("Reset (f, 'ledger.db-shm'); Close (f)");
        uses.push("Rewrite (f, 'ledger.db-wal') [* RunError : *]");
    }
    let steps = uses.iter().map(|step| format!("{step}; Writeln ('used'); Readln;\n"));
    let source = format!(
        "{HEADING} Begin
           Reset (early, 'ledger.db'); {opening};
           c.start_transaction; c.execute ('INSERT INTO entries VALUES (''first'')');
           {}
           c.commit; Writeln ('committed'); Readln;
           c.execute ('INSERT INTO entries VALUES (''third'')')
         End.",
        steps.collect::<String>()
    );
    in_every_mode(|folder| {
        make_ledger(folder, journal_mode);
        let insert =
            || folder.connect("ledger.db").execute("INSERT INTO entries VALUES ('second')", ());
        let mut program = folder.start(&source, &[]);
        for step in &uses {
            program.expect("used");
            let refusal = insert().err().and_then(|error| error.sqlite_error_code());
            assert_eq!(refusal, Some(ErrorCode::DatabaseBusy), "after {step}");
            program.proceed();
        }
        program.expect("committed");
        insert().unwrap();
        program.proceed();
        program.finish();
        let ledger = folder.connect("ledger.db");
        assert_eq!(text(&ledger, "SELECT group_concat (who) FROM entries"), "first,second,third");
        assert_eq!(text(&ledger, "PRAGMA integrity_check"), "ok");
    });
}

#[test]
fn a_transaction_with_a_journal_keeps_its_lock() {
    transaction_keeps_its_lock("DELETE", "c.open ('ledger.db')");
}

#[test]
fn a_transaction_with_a_log_keeps_its_lock() {
    transaction_keeps_its_lock("WAL", "c.open ('ledger.db')");
}

#[test]
fn an_attached_file_keeps_its_lock() {
    let attach = "c.open (':memory:'); c.execute ('ATTACH ''ledger.db'' AS books')";
    transaction_keeps_its_lock("WAL", attach);
}

#[test]
fn reading_an_open_file_again_and_again_takes_one_descriptor() {
    in_every_mode(|folder| {
        make_ledger(folder, "DELETE");
        let source = "Uses sqlite; Var c : connection; f : File Of Char; i, first : Integer;
            Function dup (descriptor : Int32) : Int32; External 'c';
            Procedure shut (descriptor : Int32); External 'c' 'close';
            Function lowest_unused : Integer; Var n : Int32; Begin n := dup (0); shut (n); lowest_unused := n End;
            Begin
              first := lowest_unused; c.open ('ledger.db');
              For i := 1 To 20 Do Begin Reset (f, 'ledger.db'); Write (f^); Close (f) End;
              Write (' ', lowest_unused - first); c.close; Write (' ', lowest_unused - first)
            End.";
        assert_eq!(folder.run(source), format!("{} 2 0", "S".repeat(20)));
    });
}

#[test]
fn a_statement_waits_for_a_lock_and_then_names_it() {
    in_every_mode(|folder| {
        make_ledger(folder, "DELETE");
        let writer = folder.connect("ledger.db");
        writer.execute_batch("BEGIN IMMEDIATE").unwrap();
        let source = "Uses sqlite; Var c : connection; Begin
              c.open ('ledger.db');
              c.execute ('INSERT INTO entries VALUES (1)') [* sql_error : Writeln (reason) *]; Readln;
              c.execute ('INSERT INTO entries VALUES (''patient'')')
            End.";
        let mut program = folder.start(source, &[]);
        program.expect("database is locked");
        program.proceed();
        writer.execute_batch("ROLLBACK").unwrap();
        program.finish();
        assert_eq!(text(&writer, "SELECT group_concat (who) FROM entries"), "patient");
    });
}
