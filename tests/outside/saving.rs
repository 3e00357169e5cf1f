//! Saving and loading beside readers, writers and side files.

use crate::folder::{Folder, in_every_mode, text};

const HEADING: &str = "Uses saving, strings;
    Type note = Record word, filler : String End;
    Var i : Integer; found : DB-> note;";

const WORDS: &str = "SELECT group_concat (DISTINCT word) FROM note";

/// It fills some pages for each note, and says why if it fails.
fn saver(name: &str, word: &str, notes: usize) -> String {
    format!(
        "{HEADING} Begin
           For i := 1 To {notes} Do Store (note [! '{word}', repeated ('{word}', 4000) !]);
           save_data_base ('{name}') [* cannot_save : Write (reason) *]
         End."
    )
}

#[track_caller]
fn save(folder: &Folder, word: &str, notes: usize) {
    assert_eq!(folder.run(&saver("notes.db", word, notes)), "");
}

/// The word of each note, or the reason for a failure.
fn load(folder: &Folder, name: &str) -> String {
    folder.run(&format!(
        "{HEADING} Begin
           load_data_base ('{name}') [* cannot_load : Write (reason) *];
           ForStep FindEach (note [? Any ?], found) Do Write (found->.word, ' ')
         End."
    ))
}

/// Leaves behind the side file of a process that was killed after these statements.
fn crash_after(folder: &Folder, sql: &str, side_file: &str) {
    let source = format!(
        "Uses sqlite; Var c : connection;
         Begin c.open ('notes.db'); c.execute ('{sql}'); Writeln ('done'); Readln End."
    );
    folder.start(&source, &[]).expect("done");
    assert!(folder.path(side_file).metadata().unwrap().len() > 0);
}

fn leave_log(folder: &Folder) {
    crash_after(
        folder,
        "PRAGMA journal_mode = WAL; UPDATE note SET word = ''logged''",
        "notes.db-wal",
    );
}

/// A small cache makes the transaction spill into the file.
fn leave_hot_journal(folder: &Folder) {
    let sql = "PRAGMA cache_size = 1; BEGIN; UPDATE note SET word = ''torn'', filler = hex (randomblob (30000))";
    crash_after(folder, sql, "notes.db-journal");
}

#[test]
fn a_connection_that_stays_open_sees_the_save_and_can_edit_it() {
    for setting in [
        "PRAGMA journal_mode = DELETE",
        "PRAGMA page_size = 1024; VACUUM; PRAGMA journal_mode = WAL",
    ] {
        in_every_mode(|folder| {
            save(folder, "old", 3);
            let tool = folder.connect("notes.db");
            tool.execute_batch(&format!("{setting}; UPDATE note SET word = 'edited'")).unwrap();
            assert_eq!(load(folder, "notes.db"), "edited ".repeat(3));
            save(folder, "new", 2);
            assert_eq!(load(folder, "notes.db"), "new new ");
            assert_eq!(text(&tool, WORDS), "new");
            tool.execute_batch("UPDATE note SET word = 'again'").unwrap();
            assert_eq!(text(&tool, "PRAGMA integrity_check"), "ok");
            drop(tool);
            assert_eq!(load(folder, "notes.db"), "again again ");
        });
    }
}

#[test]
fn loading_recovers_what_a_dead_process_had_committed() {
    in_every_mode(|folder| {
        save(folder, "old", 9);
        leave_hot_journal(folder);
        assert_eq!(load(folder, "notes.db"), "old ".repeat(9));
        leave_log(folder);
        assert_eq!(load(folder, "notes.db"), "logged ".repeat(9));
    });
}

#[test]
fn no_side_file_outlives_a_save() {
    in_every_mode(|folder| {
        for leave in [leave_hot_journal, leave_log] {
            for is_removed in [false, true] {
                save(folder, "old", 9);
                leave(folder);
                if is_removed {
                    std::fs::remove_file(folder.path("notes.db")).unwrap();
                }
                save(folder, "new", 20);
                assert_eq!(load(folder, "notes.db"), "new ".repeat(20));
                assert_eq!(text(&folder.connect("notes.db"), "PRAGMA integrity_check"), "ok");
            }
        }
    });
}

#[test]
fn a_lock_that_prevents_a_save_is_named() {
    for holding in ["BEGIN EXCLUSIVE", "BEGIN; SELECT count (*) FROM note"] {
        in_every_mode(|folder| {
            save(folder, "old", 1);
            let tool = folder.connect("notes.db");
            tool.execute_batch(holding).unwrap();
            assert_eq!(folder.run(&saver("notes.db", "new", 1)), "database is locked");
            drop(tool);
            assert_eq!(load(folder, "notes.db"), "old ");
        });
    }
}

#[test]
fn loading_beside_a_writer_gives_what_is_committed() {
    in_every_mode(|folder| {
        save(folder, "old", 1);
        let tool = folder.connect("notes.db");
        for mode in ["DELETE", "WAL"] {
            let sql = format!("PRAGMA journal_mode = {mode}; BEGIN; UPDATE note SET word = 'open'");
            tool.execute_batch(&sql).unwrap();
            assert_eq!(load(folder, "notes.db"), "old ");
            tool.execute_batch("ROLLBACK").unwrap();
        }
    });
}

#[test]
fn a_reader_of_a_log_keeps_its_view_through_a_save() {
    in_every_mode(|folder| {
        save(folder, "old", 4);
        let tool = folder.connect("notes.db");
        tool.execute_batch("PRAGMA journal_mode = WAL; BEGIN; SELECT count (*) FROM note").unwrap();
        save(folder, "new", 1);
        assert_eq!((&*text(&tool, WORDS), &*load(folder, "notes.db")), ("old", "new "));
    });
}

#[test]
fn saves_at_the_same_time_leave_one_of_them() {
    in_every_mode(|folder| {
        let savers = ["a", "b", "c"].map(|word| folder.start(&saver("notes.db", word, 5), &[]));
        assert_eq!(savers.map(|saver| saver.finish()), ["", "", ""]);
        let loaded = load(folder, "notes.db");
        assert_eq!(loaded, loaded[..2].repeat(5));
    });
}

#[test]
fn a_save_follows_a_symbolic_link_and_leaves_a_hard_one() {
    in_every_mode(|folder| {
        std::os::unix::fs::symlink("notes.db", folder.path("soft.db")).unwrap();
        assert_eq!(folder.run(&saver("soft.db", "old", 1)), "");
        leave_log(folder);
        assert_eq!(folder.run(&saver("soft.db", "linked", 1)), "");
        assert_eq!(load(folder, "notes.db"), "linked ");

        std::fs::hard_link(folder.path("notes.db"), folder.path("hard.db")).unwrap();
        let tool = folder.connect("hard.db");
        tool.execute_batch("UPDATE note SET word = 'kept'").unwrap();
        assert_eq!(folder.run(&saver("notes.db", "new", 1)), "database is locked");
        drop(tool);
        save(folder, "new", 1);
        assert_eq!([load(folder, "notes.db"), load(folder, "hard.db")], ["new ", "kept "]);
    });
}

/// A journal is a little larger than the pages in it, so a limit on files can spare the draft and stop the copy.
#[cfg(target_os = "linux")]
#[test]
fn a_save_that_is_killed_while_it_copies_leaves_the_old_data() {
    use std::os::unix::process::ExitStatusExt;
    in_every_mode(|folder| {
        save(folder, "old", 9);
        let size = folder.path("notes.db").metadata().unwrap().len();
        let (core, file, signal) = (libc::RLIMIT_CORE, libc::RLIMIT_FSIZE, libc::SIGXFSZ);
        let limiting = format!(
            "Type limit = Record soft, hard : Integer End;
             Procedure setrlimit (resource : Int32; ReadOnly most : limit); External 'c';
             Procedure set_action (number : Int32; action : Handle); External 'c' 'signal';
             Begin set_action ({signal}, Nil);
               setrlimit ({core}, limit [! 0, 0 !]); setrlimit ({file}, limit [! {size}, {size} !]);"
        );
        let source = saver("notes.db", "new", 9).replacen("Begin", &limiting, 1);
        assert_eq!(folder.start(&source, &[]).wait().0.signal(), Some(signal));
        assert!(folder.path("notes.db-journal").exists());
        assert_eq!(load(folder, "notes.db"), "old ".repeat(9));
        save(folder, "new", 1);
        assert_eq!(load(folder, "notes.db"), "new ");
    });
}

#[test]
fn a_saved_file_with_damaged_tables_can_be_saved_over() {
    in_every_mode(|folder| {
        save(folder, "old", 1);
        let damage =
            "PRAGMA writable_schema = ON; UPDATE sqlite_schema SET sql = 'CREATE nonsense'";
        folder.connect("notes.db").execute_batch(damage).unwrap();
        save(folder, "new", 1);
        assert_eq!(load(folder, "notes.db"), "new ");
    });
}
