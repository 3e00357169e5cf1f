{ A pointer type refers to the target of its own block, even one defined after it. }
Program pointer_target_declared_later (Output);
Type node = Char;
Procedure build;
Type link = ^node; node = Record n : Integer; next : link End;
Var head, p : link; i : Integer;
Begin
  head := Nil;
  For i := 1 To 3 Do Begin New (p); p^.n := i; p^.next := head; head := p End;
  While head <> Nil Do Begin p := head; head := p^.next; Write (p^.n : 2); Dispose (p) End;
  Writeln
End;
Begin build End.
