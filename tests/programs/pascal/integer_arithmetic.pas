{ Div truncates, Mod is never negative, and a sign applies to the whole term. }
Program integer_arithmetic (Output);
Var a, b : Integer;
Begin
  a := -7; b := 3;
  Writeln (a Div b : 3, a Mod b : 3, -7 Mod b : 3, 7 Div (-b) : 3, (-6) Mod b : 3);
  Writeln (2 + b * 4 : 3, 20 - b - 2 : 3, 100 Div b Div 2 : 3, Abs (a) : 3, Sqr (a) : 3);
  Writeln (Odd (a), Odd (a + 1) : 6, a / 2 : 5 : 1);
  a := 3037000499;
  Writeln (a * a : 1, ' ', -Maxint : 1)
End.
