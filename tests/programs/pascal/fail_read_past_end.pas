{ Reading at the end of a file is an error. }
Program fail_read_past_end (Output);
Var f : File Of Integer; n : Integer;
Begin
  Rewrite (f); Write (f, 1);
  Reset (f); Read (f, n);
  Writeln (n : 1);
  Read (f, n) {! run error}
End.
