//! The Rust API, as a host uses it.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;
use telos::host::{Call, Fault, Value, argument};
use telos::{CompileError, Compiler, Jit, Outcome, Run, Severity, Stopped};

fn compiler(source: &str) -> Compiler {
    Compiler::new().source("main.tel", format!("Program main;\n{source}"))
}

/// The outcome in the interpreter, whose output the other modes must share.
fn run(compiler: Compiler) -> Outcome {
    let program = compiler.compile().unwrap_or_else(|error| panic!("{error}"));
    let outcome = program.run(Run::new().jit(Jit::Off));
    for other in [Run::new().jit(Jit::Always), Run::new().stress_collector()] {
        assert_eq!(program.run(other).output, outcome.output);
    }
    outcome
}

fn output(compiler: Compiler) -> String {
    let outcome = run(compiler);
    assert!(outcome.failure.is_none(), "{:?}", outcome.failure);
    String::from_utf8(outcome.output).unwrap()
}

#[test]
fn input_arguments_and_both_outputs_are_the_hosts() {
    let source = "Var n : Integer; Begin Read (n); Write (2 * n); Write (StdErr, ParamStr (1)); Halt (7) End.";
    let outcome =
        compiler(source).compile().unwrap().run(Run::new().input(&b"21"[..]).argument("hello"));
    assert_eq!(
        (outcome.status, &outcome.output[..], &outcome.error_output[..]),
        (7, &b"42"[..], &b"hello"[..])
    );
}

#[test]
fn input_loses_its_byte_order_mark_however_it_arrives() {
    let source = "Var c : Char; Begin While Not Eof Do Begin Read (c); Write (c) End End.";
    let program = compiler(source).compile().unwrap();
    let cases: [(&[u8], &[u8]); 5] = [
        (b"\xef\xbb\xbf12\r\n", b"12 "),
        (b"\xef\xbb\xbf", b""),
        (b"\xef\xbb\xbf\xef\xbb\xbf", b"\xef\xbb\xbf "),
        (b"\xef\xbb\x80", b"\xef\xbb\x80 "),
        (b"\xef\xbb", b"\xef\xbb "),
    ];
    for (input, read) in cases {
        for cut in 0..input.len() {
            let (first, rest) = input.split_at(cut);
            assert_eq!(program.run(Run::new().input(first.chain(rest))).output, read);
        }
    }
}

#[test]
fn diagnostics_are_values_with_places_and_fixes() {
    let Err(CompileError::Rejected(all)) =
        compiler("Var total : Integer;\nBegin total := 0; Writeln (totl) End.").compile()
    else {
        panic!("it must be rejected")
    };
    let [error] = &all[..] else { panic!("{all:?}") };
    assert_eq!((error.severity, error.code), (Severity::Error, Some("E0201")));
    assert_eq!(error.place.as_ref().map(|place| (place.line, place.column)), Some((3, 28)));
    assert_eq!(error.helps[0].edits[0].replacement, "total");
}

#[test]
fn typed_routines_take_and_give_plain_rust_values() {
    let source = "Type series = Array [1..Maxint] Of Real; colour = (red, green); point = Record x, y : Integer End;
        Var s : series [1..3];
        Function total (s : series*) : Real; Native;
        Function shout (words : String; loud : Boolean) : String; Native;
        Function other (c : colour) : colour; Native;
        Function half (n : Integer) : ->Integer; Native;
        Function mirrored (p : point) : point; Native;
        Begin
          s[1] := 1; s[2] := 2.5; s[3] := 4;
          Write (total (s), ' ', shout ('hi', True), ' ', other (red), ' ', half (8)->, ' ', half (7) = Nil, ' ');
          Write (mirrored (point [! 1, 2 !]).x)
        End.";
    let swapped = |p: Value| {
        Value::record([
            ("x", p.field("y").cloned().unwrap()),
            ("y", p.field("x").cloned().unwrap()),
        ])
    };
    let host = compiler(source)
        .routine("total", |items: Vec<f64>| items.iter().sum::<f64>())
        .routine(
            "Shout",
            |words: String, loud: bool| if loud { words.to_uppercase() } else { words },
        )
        .routine("other", |colour: String| {
            String::from(if colour == "red" { "green" } else { "red" })
        })
        .routine("half", |n: i64| (n % 2 == 0).then_some(n / 2))
        .routine("mirrored", swapped);
    assert_eq!(output(host), "7.5 HI green 4 true 2");
}

#[test]
fn a_heading_that_does_not_fit_is_rejected() {
    let host = compiler("Function f (s : String) : Integer; Native; Begin Write (f ('a')) End.")
        .routine("f", |n: i64| n);
    let report = host.compile().unwrap_err().to_string();
    assert!(report.contains("E0801") && report.contains("fn(i64) -> i64"), "{report}");
}

#[test]
fn an_error_a_panic_and_a_result_out_of_range_are_run_errors() {
    let source = "Type digit = 0..9;
        Procedure refuse; Native; Procedure explode; Native; Function ten : digit; Native;
        Begin
          refuse [* RunError : Writeln (ErrorMessage) *];
          explode [* RunError : Writeln (ErrorMessage) *];
          BeginX Write (ten) Except RunError : Writeln (ErrorMessage) End
        End.";
    let host = compiler(source)
        .routine("refuse", || Err::<(), _>("no"))
        .routine("explode", || -> () { std::panic::resume_unwind(Box::new(())) })
        .routine("ten", || 10);
    let expected = "no\nthe host's routine `explode` has panicked\nthe result of `ten` does not fit: expected 0..9, found 10\n";
    assert_eq!(output(host), expected);
}

#[test]
fn a_generic_routine_sets_variables_and_calls_back() {
    let source = "Type rule = Function (s : String; Var calls : Integer) : String;
        Var text : String; Escape Event enough;
        Procedure thrice (Var s : String; f : RoutineRef rule); Native;
        Function doubled (s : String; Var calls : Integer) : String Form rule;
        Begin calls := calls + 1; If Length (s) > 20 Then Escape enough; doubled := s + s + Str (calls) End;
        Begin
          text := 'a'; thrice (text, Ref (doubled)); Writeln (text);
          thrice (text, Ref (doubled)) [* enough : Writeln (Length (text)) *]
        End.";
    let thrice = |call: &mut Call| -> Result<Value, Fault> {
        let (routine, mut arguments) =
            (call.routine(1)?.ok_or("Nil")?, [call.get(0)?, Value::Integer(0)]);
        for _ in 0..3 {
            arguments[0] = call.call_back(routine, &mut arguments)?;
        }
        call.set(0, &arguments[0])?;
        Ok(Value::Nil)
    };
    assert_eq!(output(compiler(source).generic_routine("thrice", thrice)), "aa1aa12aa1aa123\n15\n");
}

#[test]
fn a_resource_lasts_as_long_as_its_pointer() {
    struct Counted(i64, Arc<AtomicUsize>);
    impl Drop for Counted {
        fn drop(&mut self) {
            self.1.fetch_add(1, SeqCst);
        }
    }
    let source = "Var kept, other : ->Any; i : Integer;
        Procedure make (Var r : ->Any; n : Integer); Native; Function number (r : ->Any) : Integer; Native;
        Function dropped : Integer; Native;
        Begin make (kept, 7); For i := 1 To 100 Do make (other, i); Write (number (kept), ' ', dropped > 90) End.";
    let drops = Arc::new(AtomicUsize::new(0));
    let (for_make, for_dropped) = (drops.clone(), drops.clone());
    let host = compiler(source)
        .generic_routine("make", move |call| {
            call.keep(0, Counted(argument(call, 1)?, for_make.clone())).map(|()| Value::Nil)
        })
        .generic_routine("number", |call| {
            Ok(Value::Integer(call.kept::<Counted>(0).ok_or("gone")?.0))
        })
        .routine("dropped", move || for_dropped.load(SeqCst) as i64);
    assert_eq!(host.compile().unwrap().run(Run::new().stress_collector()).output, b"7 true");
    assert_eq!(drops.load(SeqCst), 101);
}

#[test]
fn one_program_runs_on_several_threads_at_once() {
    let source = "Var i, n, sum : Integer; Begin Read (n); sum := 0; For i := 1 To n Do sum := sum + i; Write (sum) End.";
    let program = compiler(source).compile().unwrap();
    std::thread::scope(|scope| {
        let sums = [("100000", "5000050000"), ("200000", "20000100000")];
        let program = &program;
        for (input, sum) in sums {
            scope.spawn(move || {
                assert_eq!(program.run(Run::new().input(input.as_bytes())).output, sum.as_bytes())
            });
        }
    });
}

#[test]
fn an_interrupter_stops_a_run_where_it_is() {
    let program = compiler("Begin\nRepeat Until False End.").compile().unwrap();
    let run = Run::new();
    let interrupter = run.interrupter();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(50));
        interrupter.interrupt()
    });
    let outcome = program.run(run);
    assert_eq!((outcome.status, outcome.stopped), (3, Some(Stopped::Interrupted)));
}

#[test]
fn captured_output_counts_towards_the_memory_limit() {
    let outcome = compiler("Begin Repeat Writeln ('on and on') Until False End.")
        .compile()
        .unwrap()
        .run(Run::new().max_memory(4 << 20));
    assert_eq!(outcome.stopped, Some(Stopped::MemoryLimit));
    assert!(outcome.output.len() <= 4 << 20);
}
