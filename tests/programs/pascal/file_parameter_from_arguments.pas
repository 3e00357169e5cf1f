{ File parameters of the heading are bound to the arguments in order. }
{! args shared.txt shared.txt}
Program file_parameter_from_arguments (sink, Output, source);
Var sink, source : Text; n : Integer;
Begin
  Rewrite (sink);
  Writeln (sink, 31);
  Reset (sink);
  Reset (source);
  Readln (source, n);
  Writeln (n : 1, Eof (source))
End.
