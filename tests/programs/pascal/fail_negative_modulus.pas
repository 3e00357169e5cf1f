{ The right operand of Mod must be positive. }
Program fail_negative_modulus (Output);
Var i : Integer;
Begin
  For i := 1 To 2 Do
    Writeln (7 Mod (8 - 5 * i) : 1) {! run error}
End.
