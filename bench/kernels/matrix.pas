{ Products of square matrices of reals, row by column. }
Program matrix (Output);
Const
  size = 200;
  passes = 16;
Type square = Array [1..size, 1..size] Of Real;
Var
  a, b, c : square;
  pass : Integer;
  total : Real;

Procedure fill (Var m : square; shift : Integer);
Var i, j : Integer;
Begin
  For i := 1 To size Do
    For j := 1 To size Do m[i, j] := ((i * j + shift) Mod 17) / 16
End;

Procedure multiply (Var x, y, product : square);
Var
  i, j, k : Integer;
  sum : Real;
Begin
  For i := 1 To size Do
    For j := 1 To size Do Begin
      sum := 0;
      For k := 1 To size Do sum := sum + x[i, k] * y[k, j];
      product[i, j] := sum
    End
End;

Function mean (Var m : square) : Real;
Var
  i, j : Integer;
  sum : Real;
Begin
  sum := 0;
  For i := 1 To size Do
    For j := 1 To size Do sum := sum + m[i, j];
  mean := sum / Sqr (size)
End;

Begin
  total := 0;
  For pass := 1 To passes Do Begin
    fill (a, pass);
    fill (b, 3 * pass);
    multiply (a, b, c);
    total := total + mean (c)
  End;
  Writeln ('sum of means, in thousandths ', Trunc (1000 * total) : 1)
End.
