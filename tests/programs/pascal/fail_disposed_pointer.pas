{ A second pointer to a disposed variable is invalid, even after its space is reused. }
Program fail_disposed_pointer (Output);
Var p, q, r : ^Integer;
Begin
  New (p); p^ := 1;
  q := p;
  Dispose (p);
  New (r); r^ := 2;
  Writeln (q^) {! run error}
End.
