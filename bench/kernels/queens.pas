{ Counts the ways to place n queens, by backtracking over arrays of free lines. }
Program queens (Output);
Const
  largest = 13;
  twice = 26;
Var
  column : Array [1..largest] Of Boolean;
  rising : Array [2..twice] Of Boolean;
  falling : Array [-largest..largest] Of Boolean;
  n, i, solutions : Integer;

Procedure place (row : Integer);
Var c : Integer;
Begin
  For c := 1 To n Do
    If column[c] And rising[row + c] And falling[row - c] Then
      If row = n Then solutions := solutions + 1
      Else Begin
        column[c] := False;
        rising[row + c] := False;
        falling[row - c] := False;
        place (row + 1);
        column[c] := True;
        rising[row + c] := True;
        falling[row - c] := True
      End
End;

Begin
  For i := 1 To largest Do column[i] := True;
  For i := 2 To twice Do rising[i] := True;
  For i := -largest To largest Do falling[i] := True;
  For n := 4 To largest Do Begin
    solutions := 0;
    place (1);
    Writeln (n : 2, ' queens ', solutions : 6)
  End
End.
