{ Pack needs enough elements after the starting index. }
Program fail_pack_overrun (Output);
Var loose : Array [1..5] Of Char; tight : Packed Array [1..4] Of Char; i : Integer;
Begin
  For i := 1 To 5 Do loose[i] := Chr (Ord ('0') + i);
  For i := 1 To 3 Do Begin
    Pack (loose, i, tight); {! run error}
    Writeln (tight)
  End
End.
