{ The heading needs no parameters, and Halt ends the program from any depth. }
Program halt_without_parameters;
Procedure finish;
Begin
  Writeln ('last');
  Halt
End;
Begin
  finish;
  Writeln ('not reached')
End.
