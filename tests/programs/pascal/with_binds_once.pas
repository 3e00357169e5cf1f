{ With fixes its record on entry, and the last record listed hides the others. }
Program with_binds_once (Output);
Type link = ^node; node = Record n : Integer; next : link End;
Var row : Array [1..2] Of node; other : Record n : Char End; i, n : Integer; p, first : link;
Begin
  i := 1; n := 0; row[2].n := 0;
  With row[i] Do Begin i := 2; n := 5 End;
  With row[1], other Do n := 'z';
  New (p); first := p; New (p^.next); p^.next^.n := 0;
  With p^ Do Begin p := next; n := 8 End;
  With first^, next^ Do n := n + 1;
  Writeln (row[1].n : 2, row[2].n : 2, other.n : 2, first^.n : 2, p^.n : 2, n : 2)
End.
