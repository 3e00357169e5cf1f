{ A nested routine sees the activation that declared it, and may set the outer function's result. }
Program nested_recursion (Output);
Function is_odd (n : Integer) : Boolean; Forward;
Function is_even (n : Integer) : Boolean;
Begin If n = 0 Then is_even := True Else is_even := is_odd (n - 1) End;
Function is_odd;
Begin If n = 0 Then is_odd := False Else is_odd := is_even (n - 1) End;
Function digits (n : Integer) : Integer;
Var below : Integer;
  Procedure outer;
    Procedure inner;
    Begin digits := below * 10 + n End;
  Begin
    If n = 1 Then below := 0 Else below := digits (n - 1);
    inner
  End;
Begin outer End;
Begin
  Writeln (is_even (10), is_odd (10) : 6, digits (4) : 5)
End.
