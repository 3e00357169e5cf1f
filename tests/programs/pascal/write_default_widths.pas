{ Write pads integers to 11, Booleans to 5 and reals to 22 characters. }
Program write_default_widths (Output);
Begin
  Writeln (0, 42, -42);
  Writeln (Maxint);
  Writeln (True, False);
  Writeln ('c', 'text');
  Writeln (1.2345678901234567);
  Writeln (-1500.0);
  Writeln (0.0);
  Writeln (0.015625)
End.
