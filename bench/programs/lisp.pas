{ A small Lisp, with lexical closures, tail calls and its own mark-and-sweep collector.
  It writes its workload to a scratch file, and then reads, evaluates and prints each form of that. }
Program lisp (Output);
Label 99;
Const
  heap_size = 30000;
  stack_size = 10000;
  name_length = 12;
  last_bucket = 63;
Type
  name = Packed Array [1..name_length] Of Char;
  fault = (unexpected_end, long_name, unbound_name, wrong_type, wrong_count, heap_full, stack_full);
  kind = (vacant, number, symbol, pair, closure, builtin);
  kinds = Set Of kind;
  operation = (quoting, choosing, abstracting, defining, assigning, sequencing,
               head, tail, is_atom, is_null,
               joining, same, sum, difference, product, remainder, less, equal);
  value = ^cell; { Nil is the empty list, and false }
  entry = ^symbol_entry;
  cell = Record
    marked : Boolean;
    Case tag : kind Of
      vacant : (next_vacant : value);
      number : (amount : Integer);
      symbol : (about : entry);
      pair : (car, cdr : value);
      closure : (code, scope : value); { code is (parameters body ...) }
      builtin : (action : operation)
  End;
  symbol_entry = Record
    spelling : name;
    owner, global : value;
    defined : Boolean;
    next : entry
  End;
Var
  heap : Array [1..heap_size] Of value;
  vacancies : value;
  collections : Integer;
  { What is being worked on. With the symbols, these are the collector's roots. }
  stack : Array [1..stack_size] Of value;
  top : 0..stack_size;
  buckets : Array [0..last_bucket] Of entry;
  quote, truth : value;
  source : Text;

Procedure give_up (why : fault);
Begin
  Case why Of
    unexpected_end : Writeln ('the text ends inside a form');
    long_name : Writeln ('a name is too long');
    unbound_name : Writeln ('a name has no value');
    wrong_type : Writeln ('a value has the wrong type');
    wrong_count : Writeln ('a call has the wrong number of arguments');
    heap_full : Writeln ('the heap is full');
    stack_full : Writeln ('the stack is full')
  End;
  Goto 99
End;

{ Storage }

Procedure push (v : value);
Begin
  If top = stack_size Then give_up (stack_full);
  top := top + 1;
  stack[top] := v
End;

Procedure vacate (v : value);
Begin
  v^.marked := False;
  v^.tag := vacant;
  v^.next_vacant := vacancies;
  vacancies := v
End;

{ Keeps all that the roots, a and b lead to. }
Procedure collect (a, b : value);
Var i : Integer;

  Procedure mark (v : value);
  Begin
    While v <> Nil Do
      With v^ Do
        If marked Then v := Nil
        Else Begin
          marked := True;
          Case tag Of
            pair : Begin mark (car); v := cdr End;
            closure : Begin mark (code); v := scope End;
            symbol : v := about^.global;
            vacant, number, builtin : v := Nil
          End
        End
  End;

  Procedure mark_symbols (e : entry);
  Begin
    While e <> Nil Do Begin
      mark (e^.owner);
      e := e^.next
    End
  End;

Begin
  collections := collections + 1;
  mark (a);
  mark (b);
  For i := 1 To top Do mark (stack[i]);
  For i := 0 To last_bucket Do mark_symbols (buckets[i]);
  For i := 1 To heap_size Do
    If heap[i]^.marked Then heap[i]^.marked := False Else vacate (heap[i]);
  If vacancies = Nil Then give_up (heap_full)
End;

{ A cell to fill in. If that takes a collection, a and b survive it. }
Function allocate (wanted : kind; a, b : value) : value;
Var v : value;
Begin
  If vacancies = Nil Then collect (a, b);
  v := vacancies;
  vacancies := v^.next_vacant;
  v^.tag := wanted;
  allocate := v
End;

Function cons (a, b : value) : value;
Var v : value;
Begin
  v := allocate (pair, a, b);
  v^.car := a;
  v^.cdr := b;
  cons := v
End;

Function boxed (n : Integer) : value;
Var v : value;
Begin
  v := allocate (number, Nil, Nil);
  v^.amount := n;
  boxed := v
End;

Function intern (word : name) : value;
Var
  i, bucket : Integer;
  e, found : entry;
Begin
  bucket := 0;
  For i := 1 To name_length Do bucket := (bucket * 31 + Ord (word[i])) Mod (last_bucket + 1);
  found := Nil;
  e := buckets[bucket];
  While e <> Nil Do Begin
    If e^.spelling = word Then found := e;
    e := e^.next
  End;
  If found = Nil Then Begin
    New (found);
    With found^ Do Begin
      spelling := word;
      owner := allocate (symbol, Nil, Nil);
      owner^.about := found;
      global := Nil;
      defined := False;
      next := buckets[bucket]
    End;
    buckets[bucket] := found
  End;
  intern := found^.owner
End;

{ Checked access }

Function is_a (v : value; wanted : kind) : Boolean;
Begin
  If v = Nil Then is_a := False Else is_a := v^.tag = wanted
End;

Procedure expect (v : value; allowed : kinds);
Begin
  If v = Nil Then give_up (wrong_type);
  If Not (v^.tag In allowed) Then give_up (wrong_type)
End;

{ Removes the first item of a list. }
Function take (Var list : value) : value;
Begin
  If Not is_a (list, pair) Then give_up (wrong_count);
  take := list^.car;
  list := list^.cdr
End;

{ Reading and printing }

{ Free Pascal's f^ is not a blank at the end of a line. }
Function peek (Var f : Text) : Char;
Begin
  If Eoln (f) Then peek := ' ' Else peek := f^
End;

Function finished (Var f : Text) : Boolean;
Var blank : Boolean;
Begin
  Repeat
    If Eof (f) Then blank := False Else blank := peek (f) = ' ';
    If blank Then Get (f)
  Until Not blank;
  finished := Eof (f)
End;

Function read_form (Var f : Text) : value;
Var quoted : value;

  Function upcoming : Char;
  Begin
    If finished (f) Then give_up (unexpected_end);
    upcoming := peek (f)
  End;

  Function read_items (Var f : Text) : value;
  Var first : value;
  Begin
    If upcoming = ')' Then Begin
      Get (f);
      read_items := Nil
    End Else Begin
      first := read_form (f);
      push (first);
      read_items := cons (first, read_items (f));
      top := top - 1
    End
  End;

  Function read_number : value;
  Var n : Integer;
  Begin
    n := 0;
    While peek (f) In ['0'..'9'] Do Begin
      n := 10 * n + Ord (peek (f)) - Ord ('0');
      Get (f)
    End;
    read_number := boxed (n)
  End;

  Function read_symbol : value;
  Var
    word : name;
    i : Integer;
  Begin
    For i := 1 To name_length Do
      If peek (f) In [' ', '(', ')'] Then word[i] := ' ' Else Read (f, word[i]);
    If Not (peek (f) In [' ', '(', ')']) Then give_up (long_name);
    read_symbol := intern (word)
  End;

Begin
  If upcoming = '(' Then Begin
    Get (f);
    read_form := read_items (f)
  End Else If peek (f) = '`' Then Begin
    Get (f);
    quoted := read_form (f);
    read_form := cons (quote, cons (quoted, Nil))
  End Else If peek (f) In ['0'..'9'] Then read_form := read_number
  Else read_form := read_symbol
End;

Procedure print (v : value);
Var i : Integer;
Begin
  If v = Nil Then Write ('()')
  Else
    Case v^.tag Of
      number : Write (v^.amount : 1);
      symbol :
        With v^.about^ Do
          For i := 1 To name_length Do
            If spelling[i] <> ' ' Then Write (spelling[i]);
      pair : Begin
        Write ('(');
        print (take (v));
        While is_a (v, pair) Do Begin
          Write (' ');
          print (take (v))
        End;
        If v <> Nil Then Begin
          Write (' . ');
          print (v)
        End;
        Write (')')
      End;
      closure, builtin : Write ('<function>')
    End
End;

{ Evaluation. An environment is a list of (symbol . value) pairs; a global value lies with its symbol. }

Function binding (variable, environment : value) : value;
Var found : value;
Begin
  found := Nil;
  While (environment <> Nil) And (found = Nil) Do
    With environment^ Do Begin
      If car^.car = variable Then found := car;
      environment := cdr
    End;
  If (found = Nil) And Not variable^.about^.defined Then give_up (unbound_name);
  binding := found
End;

Procedure define (variable, v : value);
Begin
  variable^.about^.global := v;
  variable^.about^.defined := True
End;

Function verdict (holds : Boolean) : value;
Begin
  If holds Then verdict := truth Else verdict := Nil
End;

{ Applies a primitive to the arguments on the stack, from `first` up. }
Function primitive (action : operation; first : Integer) : value;
Var a, b : value;
Begin
  If top - first <> Ord (action >= joining) Then give_up (wrong_count);
  a := stack[first];
  b := stack[top];
  If action In [head, tail] Then expect (a, [pair])
  Else If action In [sum..equal] Then Begin
    expect (a, [number]);
    expect (b, [number])
  End;
  Case action Of
    head : primitive := a^.car;
    tail : primitive := a^.cdr;
    is_atom : primitive := verdict (Not is_a (a, pair));
    is_null : primitive := verdict (a = Nil);
    joining : primitive := cons (a, b);
    same : primitive := verdict (a = b);
    sum : primitive := boxed (a^.amount + b^.amount);
    difference : primitive := boxed (a^.amount - b^.amount);
    product : primitive := boxed (a^.amount * b^.amount);
    remainder : primitive := boxed (a^.amount Mod b^.amount);
    less : primitive := verdict (a^.amount < b^.amount);
    equal : primitive := verdict (a^.amount = b^.amount)
  End
End;

{ A form in tail position replaces `form` and `environment`, so that loops need no stack. }
Function evaluate (form, environment : value) : value;
Var
  base : 0..stack_size;
  answer, place, callee : value;
  done : Boolean;

  Procedure finish (v : value);
  Begin
    answer := v;
    done := True
  End;

  Procedure sequence (body : value);
  Begin
    form := take (body);
    While body <> Nil Do Begin
      answer := evaluate (form, environment);
      form := take (body)
    End
  End;

  Procedure special (action : operation; rest : value);
  Var variable : value;
  Begin
    Case action Of
      quoting : finish (take (rest));
      choosing :
        If evaluate (take (rest), environment) <> Nil Then form := take (rest)
        Else Begin
          form := take (rest);
          form := take (rest)
        End;
      abstracting : Begin
        finish (allocate (closure, Nil, Nil));
        answer^.code := rest;
        answer^.scope := environment
      End;
      defining, assigning : Begin
        variable := take (rest);
        expect (variable, [symbol]);
        If action = defining Then place := Nil Else place := binding (variable, environment);
        answer := evaluate (take (rest), environment);
        If place = Nil Then define (variable, answer) Else place^.cdr := answer;
        finish (Nil)
      End;
      sequencing : sequence (rest)
    End
  End;

  { Binds the closure's parameters to the arguments on the stack, from `first` up. }
  Procedure enter (first : Integer);
  Var
    body, parameters, pairing : value;
    i : Integer;
  Begin
    body := callee^.code;
    parameters := take (body);
    environment := callee^.scope;
    For i := first To top Do Begin
      pairing := cons (take (parameters), stack[i]);
      environment := cons (pairing, environment);
      stack[base + 2] := environment
    End;
    If parameters <> Nil Then give_up (wrong_count);
    sequence (body)
  End;

  Procedure call (arguments : value);
  Var first : Integer;
  Begin
    push (callee);
    first := top + 1;
    While arguments <> Nil Do push (evaluate (take (arguments), environment));
    If callee^.tag = closure Then enter (first) Else finish (primitive (callee^.action, first))
  End;

Begin
  base := top;
  done := False;
  Repeat
    If is_a (form, symbol) Then Begin
      place := binding (form, environment);
      If place = Nil Then finish (form^.about^.global) Else finish (place^.cdr)
    End Else If is_a (form, pair) Then Begin
      push (form);
      push (environment);
      callee := evaluate (form^.car, environment);
      expect (callee, [closure, builtin]);
      If callee^.tag = closure Then call (form^.cdr)
      Else If callee^.action In [quoting..sequencing] Then special (callee^.action, form^.cdr)
      Else call (form^.cdr);
      top := base
    End Else finish (form)
  Until done;
  evaluate := answer
End;

Procedure start;
Var i : Integer;

  Procedure provide (word : name; action : operation);
  Var variable : value;
  Begin
    variable := intern (word);
    define (variable, allocate (builtin, Nil, Nil));
    variable^.about^.global^.action := action
  End;

Begin
  vacancies := Nil;
  collections := 0;
  top := 0;
  For i := 1 To heap_size Do Begin
    New (heap[i]);
    vacate (heap[i])
  End;
  For i := 0 To last_bucket Do buckets[i] := Nil;
  quote := intern ('quote       ');
  truth := intern ('t           ');
  define (truth, truth);
  provide ('quote       ', quoting);     provide ('if          ', choosing);
  provide ('fn          ', abstracting); provide ('def         ', defining);
  provide ('set         ', assigning);   provide ('do          ', sequencing);
  provide ('car         ', head);        provide ('cdr         ', tail);
  provide ('atom        ', is_atom);     provide ('null        ', is_null);
  provide ('cons        ', joining);     provide ('eq          ', same);
  provide ('+           ', sum);         provide ('-           ', difference);
  provide ('*           ', product);     provide ('mod         ', remainder);
  provide ('<           ', less);        provide ('=           ', equal)
End;

Procedure compose (Var f : Text);
Begin
  Rewrite (f);
  Writeln (f, '(def fib (fn (n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2))))))');
  Writeln (f, '(fib 26)');

  Writeln (f, '(def fold (fn (f a l) (if l (fold f (f a (car l)) (cdr l)) a)))');
  Writeln (f, '(def map (fn (f l) (if l (cons (f (car l)) (map f (cdr l))) ())))');
  Writeln (f, '(def range (fn (a b) (if (< b a) () (cons a (range (+ a 1) b)))))');
  Writeln (f, '(def times (fn (n f) (if (= n 1) (f) (do (f) (times (- n 1) f)))))');

  Writeln (f, '(def generator (fn (seed) (fn (ignored) (set seed (mod (+ (* seed 1597) 51749) 1048576)) seed)))');
  Writeln (f, '(def random (generator 1))');
  Writeln (f, '(def alternate (fn (l) (if l (cons (car l) (if (cdr l) (alternate (cdr (cdr l))) ())) ())))');
  Writeln (f, '(def merge (fn (a b) (if (null a) b (if (null b) a');
  Writeln (f, '  (if (< (car b) (car a)) (merge b a) (cons (car a) (merge (cdr a) b)))))))');
  Writeln (f, '(def sort (fn (l) (if (cdr l) (merge (sort (alternate l)) (sort (alternate (cdr l)))) l)))');
  Writeln (f, '(sort (map random (range 1 8)))');
  Writeln (f, '(times 30 (fn () (fold (fn (a x) (mod (+ (* a 31) x) 1000003)) 0 (sort (map random (range 1 500))))))');

  Writeln (f, '(def safe (fn (c d l) (if (null l) t (if (= c (car l)) ()');
  Writeln (f, '  (if (= (+ c d) (car l)) () (if (= (- c d) (car l)) () (safe c (+ d 1) (cdr l))))))))');
  Writeln (f, '(def queens (fn (columns left placed) (if (= left 0) 1');
  Writeln (f, '  (fold (fn (n c) (if (safe c 1 placed) (+ n (queens columns (- left 1) (cons c placed))) n))');
  Writeln (f, '        0 columns))))');
  Writeln (f, '(queens (range 1 8) 8 ())');

  Writeln (f, '(def term (fn (op a b) (cons op (cons a (cons b ())))))');
  Writeln (f, '(def derive (fn (e) (if (atom e) (if (eq e `x) 1 0)');
  Writeln (f, '  ((fn (op a b) (if (eq op `+) (term `+ (derive a) (derive b))');
  Writeln (f, '                               (term `+ (term `* (derive a) b) (term `* a (derive b)))))');
  Writeln (f, '   (car e) (car (cdr e)) (car (cdr (cdr e)))))))');
  Writeln (f, '(def leaves (fn (e) (if (atom e) 1 (fold + 0 (map leaves (cdr e))))))');
  Writeln (f, '(derive `(* x (+ x 3)))');
  Writeln (f, '(times 200 (fn () (leaves (derive (derive (derive `(* (* x x) (* (+ x 1) (+ x y)))))))))')
End;

Procedure interpret (Var f : Text);
Var answer : value;
Begin
  Reset (f);
  While Not finished (f) Do Begin
    answer := evaluate (read_form (f), Nil);
    If answer <> Nil Then Begin
      print (answer);
      Writeln
    End
  End
End;

Begin
  start;
  compose (source);
  interpret (source);
  Writeln (collections : 1, ' collections');
99:
End.
