//! Calls of C that need a library of their own.

use crate::folder::in_every_mode;

#[test]
fn a_subrange_of_an_enumeration_is_its_ord_in_every_position() {
    let library = r#"
        #include <stdio.h>
        struct range { char mark; int ends[2]; };
        int next(int size) { printf("%d\n", size); return size + 1; }
        void grow(int *size, const int *most) { printf("%d %d\n", *size, *most); *size = *most; }
        void narrow(struct range *r) { printf("%d %d\n", r->ends[0]++, r->ends[1]--); }
        void offer(int (*choose)(int, int *), int first) {
            int other = 4, chosen = choose(first, &other);
            printf("%d %d\n", chosen, other);
        }"#;
    let source = "Type size = (tiny, small, medium, large, huge, vast); stocked = medium..huge;
          pair = Array [1..2] Of stocked; range = Record mark : Char; ends : pair End;
          chooser = Function (first : stocked; Var other : stocked) : stocked;
        Function next (s : stocked) : stocked; External 'local';
        Procedure grow (Var s : stocked; ReadOnly most : stocked); External 'local';
        Procedure narrow (Var r : range); External 'local';
        Procedure offer (choose : RoutineRef chooser; first : Int32); External 'local';
        Function swap (first : stocked; Var other : stocked) : stocked Form chooser;
        Begin Writeln (first, ' ', other); swap := other; other := first End;
        Var s : stocked; r : range;
        Begin
          s := next (medium); Writeln (s);
          grow (s, huge); Writeln (s);
          r.ends := pair [! medium, huge !]; narrow (r); Writeln (r.ends[1], ' ', r.ends[2]);
          offer (Ref (swap), 2);
          Write (next (huge)) [* RunError : Writeln ('above') *];
          offer (Ref (swap), 1) [* RunError : Writeln ('below') *]
        End.";
    in_every_mode(|folder| {
        folder.compile_c(library);
        let expected =
            "2\nlarge\n3 4\nhuge\n2 4\nlarge large\nmedium huge\n4 2\n4\nabove\n0 4\nbelow\n";
        assert_eq!(folder.run(source), expected);
    });
}

#[test]
fn output_is_in_order_around_callbacks_and_escapes() {
    let library = r#"
        #include <stdio.h>
        void count(void (*visit)(int)) {
            for (int n = 1; n <= 3; n++) { printf("c%d ", n); visit(n); }
        }"#;
    let source = "Type visitor = Procedure (n : Int32);
        Procedure count (visit : RoutineRef visitor); External 'local';
        Escape Event enough;
        Procedure show (n : Int32) Form visitor; Begin Write ('t', n, ' '); If n = 2 Then Escape enough End;
        Begin Write ('start '); count (Ref (show)) [* enough : Write ('end') *] End.";
    in_every_mode(|folder| {
        folder.compile_c(library);
        assert_eq!(folder.run(source), "start c1 t1 c2 t2 c3 end");
    });
}

#[test]
fn a_stream_that_another_thread_holds_does_not_hold_up_a_call() {
    let library = r#"
        #include <pthread.h>
        #include <stdio.h>
        #include <unistd.h>
        static int held[2], freed[2];
        static pthread_t holder;
        static void *hold(void *unused) {
            char byte;
            flockfile(stdin);
            write(held[1], "", 1);
            read(freed[0], &byte, 1);
            funlockfile(stdin);
            return unused;
        }
        void start(void) {
            char byte;
            pipe(held), pipe(freed), pthread_create(&holder, NULL, hold, NULL), read(held[0], &byte, 1);
        }
        void stop(void) { write(freed[1], "", 1), pthread_join(holder, NULL); }"#;
    let source = "Procedure start; External 'local'; Procedure stop; External 'local';
        Begin start; Write ('between'); stop End.";
    in_every_mode(|folder| {
        folder.compile_c(library);
        // The limit makes a failure of what would be a hang.
        assert_eq!(folder.start(source, &["--time-limit=60"]).finish(), "between");
    });
}
