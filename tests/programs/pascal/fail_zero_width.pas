{ A field width must be at least one. }
Program fail_zero_width (Output);
Var w : Integer;
Begin
  For w := 2 Downto 0 Do
    Writeln (5 : w) {! run error}
End.
