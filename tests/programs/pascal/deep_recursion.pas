{ A million nested calls work. }
Program deep_recursion (Output);
Function depth (n : Integer) : Integer;
Begin
  If n = 0 Then depth := 0
  Else depth := depth (n - 1) + 1
End;
Begin
  Writeln (depth (1000000) : 1)
End.
