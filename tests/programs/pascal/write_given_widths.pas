{ A narrow field cuts strings and Booleans but never numbers. }
Program write_given_widths (Output);
Var w : Integer;
Begin
  w := 3;
  Writeln (12345 : w, '|', -7 : 1, '|', 7 : w, '|');
  Writeln ('planet' : w, '|', 'planet' : 8, '|', 'x' : w, '|');
  Writeln (True : 1, '|', False : w, '|', True : 7, '|');
  Writeln (1234.5 : 1, '|', -1234.125 : 10, '|', 9.999 : 9, '|');
  Writeln (3.14159 : 8 : 2, '|', -3.14159 : 1 : 3, '|', 0.5 : 1 : 1, '|', 99.996 : 1 : 2, '|');
  Writeln (1e10 : 1 : 1)
End.
