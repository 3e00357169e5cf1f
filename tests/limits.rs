//! Every kind of runaway ends at a limit, with its place, whatever its handlers try.
//! So does every kind of source that is too large.

use std::time::Duration;
use telos::{Compiler, Jit, Run, Severity, Stopped};

/// Declarations, and the statement that runs away.
type Runaway = (&'static str, &'static str);

const ENDLESS: &[Runaway] = &[
    ("", "While True Do"),
    ("Var i : Integer;", "For i := 1 To Maxint Do"),
    ("Label again;", "Begin again: Goto again End"),
    ("Var a : Array [0..9] Of Integer; i : 0..9;", "Repeat i := a[i] Until False"),
    ("Procedure split (n : Integer); Begin If n > 0 Then Begin split (n - 1); split (n - 1) End End;", "split (99)"),
    ("", "BeginX Halt (0) Finally While True Do End"),
    (
        "Type r = Record k : Integer End; Signal Event r$Store$Exit;",
        "BeginX Store (r [! 1 !]) Except r$Store$Exit : Begin Store (r [! 2 !]); Resume End End",
    ),
    (
        "Coroutine g; Begin Suspend Step; Suspend Step; Suspend Step; Suspend Step; Suspend Step; Suspend Step End;
         Coroutine h; Begin ForStep g Do ForStep g Do ForStep g Do Suspend Step End;",
        "ForStep h Do ForStep h Do ForStep h Do ForStep h Do ForStep h Do ForStep h Do",
    ),
    ("Coroutine ticks; Begin Repeat Suspend Step Until False End;", "ForStep ticks Do"),
    (
        "Coroutine c; Begin Repeat Suspend Step Until False End;
         Overseer o; Var p : ProcessRef c; Begin p := NewProcess c; Continue p Until Step : Resume; EOP : End End;",
        "o",
    ),
    (
        "Uses sqlite; Var c : connection;",
        "c.open (':memory:'); c.execute ('WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max (i) FROM n')",
    ),
    (
        "Var a, b : Array [1..500000] Of Integer;
         Procedure down (n : Integer); Begin If n > 0 Then down (n - 1); a := b; b[1] := n End;",
        "down (1000000)",
    ),
    (
        "Var a, b : Array [1..500000] Of Integer;
         Procedure down (n : Integer);
         Begin BeginX If n > 0 Then down (n - 1) Else While True Do Finally a := b End End;",
        "down (1000000)",
    ),
    (
        "Var s : String; i : Integer;
         Procedure down (n : Integer); Begin If n > 0 Then down (n - 1); n := Pos ('y', s) End;",
        "s := 'x'; For i := 1 To 24 Do s := s + s; down (1000000)",
    ),
    (SHARED_STRINGS, "fill; i := Hash (texts)"),
    (SHARED_STRINGS, "fill; Store (texts)"),
];

/// A million times the same long String.
const SHARED_STRINGS: &str = "Type many = Record all : Array [1..1000000] Of String Index End;
    Var texts : many; i : Integer;
    Procedure fill; Var s : String; i : Integer;
    Begin s := 'x'; For i := 1 To 22 Do s := s + s; For i := 1 To 1000000 Do texts.all[i] := s End;";

const GREEDY: &[Runaway] = &[
    ("Var s : String;", "s := 'x'; Repeat s := s + s Until False"),
    (
        "Type node = Record next : ->node End; Var p : ->node;",
        "Repeat p := ->node [! p !] Until False",
    ),
    ("Type row = Array [1..Maxint] Of Integer; Var p : ->row;", "New (p, 1..1000000000)"),
    (
        "Procedure deep (n : Integer); Var a : Array [1..50] Of Integer; Begin a[1] := n; deep (a[1]) End;",
        "deep (0)",
    ),
    ("Var c : ContextRef;", "c := CurrentContext; Repeat c := CreateContext (c) Until False"),
    (
        "Type fact = Record n : Integer Index End; Var i : Integer;",
        "For i := 1 To Maxint Do Store (fact [! i !])",
    ),
    ("Var f : Text;", "Rewrite (f); Repeat Writeln (f, 'on and on') Until False"),
    (
        "Coroutine c; Begin End; Overseer o; Var p : ProcessRef c; Begin p := NewProcess c; Repeat p := Clone p Until False End;",
        "o",
    ),
];

/// Each of these would end by itself, after taking over ten times the limit outside the heap.
const HOARDING: &[Runaway] = &[
    (
        "Type word = Record text : String Sequencer End; Var s : String; i : Integer;",
        "s := 'x'; For i := 1 To 20 Do s := s + s; For i := 1 To 300 Do Store (word [! s !])",
    ),
    (
        "MatchRoutine m Matching x : r; Var i : Integer;
         Indexing Begin For i := 1 To 40000000 Do Index (i) End; Begin End;",
        "If Find (m) = Nil Then",
    ),
    (
        "Var i : Integer;
         Procedure deep (n : Integer); Var c : ContextRef;
         Begin If n > 0 Then ForStep Subcontexts (CurrentContext, c) Do Begin deep (n - 1); Break End End;",
        "For i := 1 To 10000 Do If CreateContext (CurrentContext) = Nil Then; deep (3000)",
    ),
    (
        "Var i : Integer;
         Procedure deep (n : Integer); Var d : DB-> r;
         Begin If n > 0 Then ForStep FindEach (r [? Any ?], d) Do If d->.k = 1 Then deep (n - 1) End;",
        "For i := 1 To 4000 Do Store (r [! i !]); deep (7000)",
    ),
    (
        "Type big = Array [1..100000] Of Integer; Escape Event heavy (b : big); Var b : big;
         Procedure raise; Begin Escape heavy (b) End;
         Procedure deep (n : Integer); Begin BeginX raise Finally If n > 0 Then deep (n - 1) End End;",
        "BeginX deep (300) Except heavy : End",
    ),
    (
        "Coroutine c; Procedure deep (n : Integer); Begin If n > 0 Then Incontext CurrentContext Do deep (n - 1) End;
         Begin deep (10000); Suspend Step End;
         Overseer o; Var i : Integer; p : ProcessRef c;
         Begin For i := 1 To 1000 Do Begin p := NewProcess c; Continue p Until Step : End End End;",
        "o",
    ),
];

fn assert_stops(runaways: &[Runaway], reason: Stopped, limit: fn(Run) -> Run) {
    for (declarations, statement) in runaways {
        let source = format!(
            "Program runaway; {declarations} Begin
               Repeat BeginX {statement} Except RunError : Write ('caught') Finally Repeat Until False End Until False
             End."
        );
        let program = Compiler::new()
            .source("runaway.tel", source)
            .compile()
            .unwrap_or_else(|error| panic!("{error}"));
        for jit in [Jit::Off, Jit::Auto, Jit::Always] {
            let outcome = program.run(limit(Run::new().jit(jit)));
            assert_eq!(
                (outcome.status, outcome.stopped, &outcome.output[..]),
                (3, Some(reason), &b""[..]),
                "{jit:?}: {statement}"
            );
            assert!(
                outcome.failure.is_some_and(|failure| failure.place.is_some()),
                "{jit:?}: {statement}"
            );
        }
    }
}

#[test]
fn the_time_limit_stops_every_kind_of_loop() {
    assert_stops(ENDLESS, Stopped::TimeLimit, |run| run.time_limit(Duration::from_millis(100)));
}

/// Nearly all of this run is collecting, so the alarm rings in the middle of a collection.
#[test]
fn a_collection_that_is_given_up_leaves_the_heap_whole() {
    let source = "Program p;
        Type node = Record next : ->node; n : Integer End;
        Var first, last : ->node;
        Begin
          first := ->node [! Nil, 7 !];
          last := first;
          BeginX
            Write ('sum ');
            Repeat New (last->.next); last := last->.next Until False
          Finally
            Write (first->.n + last->.n)
          End
        End.";
    let program = Compiler::new().source("p.tel", source).compile().unwrap();
    for jit in [Jit::Off, Jit::Always] {
        let run = Run::new().jit(jit).stress_collector().time_limit(Duration::from_millis(300));
        let outcome = program.run(run);
        assert_eq!(outcome.stopped, Some(Stopped::TimeLimit));
        // On a busy machine it may be stopped before it has begun.
        assert!(matches!(&outcome.output[..], b"sum 7" | b""), "{:?}", outcome.output);
    }
}

#[test]
fn the_memory_limit_stops_every_kind_of_growth() {
    assert_stops(GREEDY, Stopped::MemoryLimit, |run| run.max_memory(20 << 20));
}

/// What a program prints under a limit of 20 MB, and whether that stops it.
fn within_limit(declarations: &str, statement: &str) -> (String, Option<Stopped>) {
    let source = format!("Program p; {declarations} Begin {statement} End.");
    let program = Compiler::new().source("p.tel", source).compile();
    let outcome =
        program.unwrap_or_else(|error| panic!("{error}")).run(Run::new().max_memory(20 << 20));
    (String::from_utf8(outcome.output).unwrap(), outcome.stopped)
}

#[test]
fn what_grows_outside_the_heap_counts_too() {
    for (declarations, statement) in HOARDING {
        let declarations = format!("Type r = Record k : Integer Index End; {declarations}");
        let (_, stopped) = within_limit(&declarations, statement);
        assert_eq!(stopped, Some(Stopped::MemoryLimit), "{statement}");
    }
}

#[test]
fn a_search_does_not_grow_with_its_steps() {
    let declarations =
        "Type job = Record n : Integer End; Var d, decoy : DB-> job; steps : Integer;";
    // Each decoy gets behind the search's place, and is gone before its turn.
    let statement = "Store (job [! 0 !]); steps := 0;
        ForStep FindEach (job [? Any ?], d) Do Begin
          steps := steps + 1;
          If decoy <> Nil Then Delete (decoy);
          If steps < 500000 Then Begin decoy := Store (job [! 0 !]); Store (job [! steps !]) End;
          Delete (d)
        End;
        Write (steps)";
    assert_eq!(within_limit(declarations, statement), ("500000".into(), None));
}

#[test]
fn clones_share_what_a_search_has_given_and_has_yet_to_give() {
    let declarations = "Type r = Record k : Integer End; Var i : Integer;
        Coroutine walk (sum : Integer); Var d : DB-> r; i : Integer;
        Begin
          ForStep FindEach (r [? Any ?], d) Do Begin
            If sum = 0 Then For i := 1 To 5000 Do Store (r [! 1 !]);
            sum := sum + d->.k; Suspend Step
          End
        End;
        Overseer o; Var p, early : ProcessRef walk; i : Integer;
        Begin
          p := NewProcess walk (0);
          For i := 1 To 5000 Do Begin
            Continue p Until Step : End;
            Incontext CreateContext (CurrentContext) Do early := Clone p
          End;
          Continue early Until Step : Resume; EOP : Write (early.sum) End
        End;";
    let statement = "For i := 1 To 5000 Do Store (r [! 2 !]); o";
    assert_eq!(within_limit(declarations, statement), ("15000".into(), None));
}

#[test]
fn garbage_does_not_count_as_use() {
    let source = "Program churn; Type row = Array [1..Maxint] Of Integer; Var p : ->row; s : String; i : Integer;
        Procedure scribble; Var f : Text; Begin Rewrite (f); Write (f, 1 : 100000) End;
        Begin For i := 1 To 100 Do New (p, 1..200000); For i := 1 To 500000 Do s := Str (i); For i := 1 To 500 Do scribble End.";
    let outcome = Compiler::new()
        .source("churn.tel", source)
        .compile()
        .unwrap()
        .run(Run::new().max_memory(12 << 20));
    assert_eq!((outcome.status, outcome.stopped), (0, None));
}

#[test]
fn open_handlers_count_as_memory() {
    let source = "Program chain; Signal Event e; Var depth : Integer;
        Procedure deeper; Begin
          depth := depth + 1;
          If depth Mod 1000 = 0 Then Write ('.');
          BeginX BeginX BeginX deeper Except e : Resume End Except e : Resume End Except e : Resume End
        End;
        Begin depth := 0; deeper End.";
    let outcome = Compiler::new()
        .source("chain.tel", source)
        .compile()
        .unwrap()
        .run(Run::new().max_memory(6 << 20));
    // Each call has three clauses of about 200 bytes.
    assert_eq!(outcome.stopped, Some(Stopped::MemoryLimit));
    assert!(outcome.output.len() <= 10, "{} thousand calls", outcome.output.len());
}

fn codes(source: &str) -> Vec<&'static str> {
    let found = Compiler::new().source("wide.tel", source).check().unwrap();
    let errors = found.iter().filter(|diagnostic| diagnostic.severity == Severity::Error);
    errors.filter_map(|error| error.code).collect()
}

#[test]
fn lists_have_one_limit() {
    // The list stands for `@`, and an item's number for `#`.
    for (program, item, separator) in [
        ("Program p; Type r = Record @ End; Begin End.", "f# : Integer", ";"),
        ("Program p; Type r = Record Case Integer Of @ End; Begin End.", "# : ()", ";"),
        ("Program p; Procedure q (@); Begin End; Begin End.", "a# : Integer", ";"),
        ("Program p; Begin Write (1 In [@]) End.", "#", ","),
        ("Program p; Type % r = ->@; Begin End.", "t#", " Or "),
        ("@", "Declarations (m#); Const c = 0.", "\n"),
    ] {
        for (count, expected) in [(2_000, &[][..]), (2_001, &["E0119"])] {
            let list = |item: &str, separator| {
                let items: Vec<_> =
                    (0..count).map(|at| item.replace('#', &at.to_string())).collect();
                items.join(separator)
            };
            let source = program
                .replace('%', &list("t# = Record End;", " "))
                .replace('@', &list(item, separator));
            assert_eq!(codes(&source), expected, "{count} of {item}");
        }
    }
}

/// Checking spares most programs their lowering, and must not spare these.
#[test]
fn checking_finds_what_is_too_large() {
    for (declarations, statement) in [
        ("Var a : endless;", ""),
        ("Var a, b, c : Array [1..100000000] Of Integer;", ""),
        ("Procedure q (ReadOnly a : endless); Begin End;", "q ('padded')"),
        ("Procedure q (ReadOnly a : endless); Begin End;", "q (endless [! 'a' !])"),
        (
            "Type c = Capsule (t) Procedure q End; big = c (endless);
             Capsule c Procedure q; Var x : t; Begin End End;",
            "big$q",
        ),
    ] {
        let source = format!(
            "Program p; Type endless = Packed Array [1..Maxint] Of Char; {declarations} Begin {statement} End."
        );
        assert_eq!(codes(&source), ["E0314"], "{declarations}");
    }
}

#[test]
fn values_that_wait_in_a_crowd_keep_through_a_clone() {
    const DEPTH: usize = 1_000;
    let calls: String =
        (0..DEPTH).map(|at| format!("add (n + {at}, (n > 0) And (n < 9), calls_made, ")).collect();
    let source = format!(
        "Program crowd;
         Function add (a : Integer; wanted : Boolean; Var count : Integer; b : Integer) : Integer;
         Begin count := count + 1; If wanted Then add := a + b Else add := 0 End;
         Coroutine c (n : Integer); Var calls_made : Integer;
           Overseer pause; Begin Suspend Step End;
           Function last : Integer; Begin pause; last := 0 End;
         Begin calls_made := 0; Write ({calls} last {}, ' '); Writeln (calls_made) End;
         Overseer o; Var p, q : ProcessRef c; Begin
           p := NewProcess c (1); Continue p Until Step : End; q := Clone p;
           Continue q Until EOP : End; Continue p Until EOP : End
         End;
         Begin o End.",
        ")".repeat(DEPTH)
    );
    let program = Compiler::new().source("crowd.tel", source).compile().unwrap();
    let expected = format!("{} {DEPTH}\n", DEPTH * (DEPTH + 1) / 2).repeat(2);
    for jit in [Jit::Off, Jit::Always] {
        assert_eq!(String::from_utf8(program.run(Run::new().jit(jit)).output).unwrap(), expected);
    }
}
