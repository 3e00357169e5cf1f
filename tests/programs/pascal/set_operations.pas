{ Set constructors, operators and comparisons, up to element 255. }
Program set_operations (Output);
Type small = Set Of 0..255;
Var a, b : small; n : Integer; letters : Packed Set Of Char;
Procedure show (s : small);
Var i : Integer;
Begin
  Write ('[');
  For i := 0 To 255 Do If i In s Then Write (i : 4);
  Writeln (']')
End;
Begin
  n := 63;
  a := [0, n..n + 2, 255]; b := [64, 128, 255];
  show (a + b); show (a * b); show (a - b); show ([n..1]);
  Writeln (a <= a + b, a >= b : 6, [] <= a, a = a - [], a <> b);
  Writeln (n * 100 In a, -n In a : 6);
  letters := ['a'..'c', Chr (255)];
  Writeln ('b' In letters, 'd' In letters : 6, Chr (255) In letters)
End.
