{ Written reals round halves away from zero, and a value that rounds to zero has no sign. }
Program write_real_rounding (Output);
Begin
  Writeln (0.125 : 5 : 2);
  Writeln (0.375 : 5 : 2);
  Writeln (-2.25 : 5 : 1);
  Writeln (1.25 : 8);
  Writeln (-0.001 : 5 : 2);
  Writeln (-0.009 : 5 : 2)
End.
