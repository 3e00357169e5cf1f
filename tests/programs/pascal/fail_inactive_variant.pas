{ A field of an inactive variant cannot be read. }
Program fail_inactive_variant (Output);
Var r : Record Case whole : Boolean Of True : (n : Integer); False : (x : Real) End;
Begin
  r.whole := True; r.n := 1;
  Writeln (r.n : 1);
  r.whole := False;
  Writeln (r.n : 1) {! run error}
End.
