{ The required transfer, ordinal and real functions. }
Program required_functions (Output);
Type suit = (clubs, diamonds, hearts, spades);
Var x : Real;
Begin
  x := 2.5;
  Writeln (Round (x) : 3, Round (-x) : 3, Round (x + 1) : 3, Trunc (x) : 3, Trunc (-x) : 3);
  Writeln (Ord (hearts) : 3, Ord (Succ (clubs)) : 3, Ord (Pred (spades)) : 3, Ord (True) : 3, Ord (-4) : 3);
  Writeln (Chr (Ord ('a') + 2), Succ ('0'), Pred ('Z'), Succ (False), False < True);
  Writeln (Sqrt (16) : 6 : 2, Sqr (x) : 6 : 2, Abs (-x) : 6 : 2, Exp (1) : 6 : 2, Ln (Exp (2)) : 6 : 2);
  Writeln (Sin (0) : 6 : 2, Cos (0) : 6 : 2, 4 * Arctan (1) : 9 : 5)
End.
