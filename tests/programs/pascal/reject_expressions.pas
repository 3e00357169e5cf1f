{ Operands and assigned values must have fitting types. }
Program reject_expressions (Output);
Type hue = (red, green); row = Array [1..2] Of Integer; twin = Array [1..2] Of Integer;
  three = Packed Array [1..3] Of Char; link = ^Integer; hues = Set Of hue;
Procedure try (i : Integer; x : Real; h : hue; r : row; t : twin; s : three; p : link; hs : hues; Var f, g : Text);
Var b : Boolean;
Begin
  i := x; {! error}
  i := i / 2; {! error}
  i := x Div 2; {! error}
  i := h; {! error}
  b := i And 1; {! error}
  r := t; {! error}
  b := r = r; {! error}
  s := 'ab'; {! error}
  b := s < 'abcd'; {! error}
  b := p < p; {! error}
  b := hs < hs; {! error}
  b := i In hs; {! error}
  f := g; {! error}
  i := r[h]; {! error}
  i := i^; {! error}
  i := Ord (x); {! error}
  i := Trunc (i); {! error}
  If i Then b := True; {! error}
  Writeln (h); {! error}
  Writeln (i : 2 : 1); {! error}
  Read (f, b); {! error}
  x := i
End;
Begin End.
