{ Recursion without end is an error and not a crash. }
Program fail_endless_recursion (Output);
Procedure dive (n : Integer); Begin dive (n + 1); Writeln (n) End; {! run error}
Begin
  Writeln ('diving');
  dive (0)
End.
