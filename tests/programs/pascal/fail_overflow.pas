{ Integer overflow is an error, reported inside the recursion. }
Program fail_overflow (Output);
Function factorial (n : Integer) : Integer;
Begin
  If n = 0 Then factorial := 1
  Else factorial := n * factorial (n - 1) {! run error}
End;
Begin
  Writeln (factorial (20) : 1);
  Writeln (factorial (21) : 1)
End.
