{ The cost of starting and stopping. }
Program hello (Output);
Begin
  Writeln ('Hello, world')
End.
