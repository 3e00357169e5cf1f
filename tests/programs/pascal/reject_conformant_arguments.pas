{ An argument must conform to the array schema, whose bounds are not variables. }
Program reject_conformant_arguments (Output);
Type
  two = Array [1..2] Of Integer; three = Array [1..3] Of Integer; reals = Array [1..2] Of Real;
  lettered = Array ['a'..'b'] Of Integer; tight = Packed Array [1..2] Of Integer;
Procedure single (Var a : Array [low..high : Integer] Of Integer);
Begin
  low := 1; {! error}
  a[high] := 0
End;
Procedure couple (Var a, b : Array [low..high : Integer] Of Integer);
Begin a[low] := b[high] End;
Procedure try (a : two; b : three; r : reals; l : lettered; t : tight);
Begin
  single (r); {! error}
  single (l); {! error}
  single (t); {! error}
  couple (a, b); {! error}
  couple (a, a)
End;
Begin End.
