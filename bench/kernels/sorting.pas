{ Quicksort and heapsort on pseudo-random integers. }
Program sorting (Output);
Const
  size = 200000;
  passes = 8;
Type list = Array [1..size] Of Integer;
Var
  data : list;
  seed, pass : Integer;

Procedure fill (Var a : list);
Var i : Integer;
Begin
  For i := 1 To size Do Begin
    seed := (seed * 1597 + 51749) Mod 1048576;
    a[i] := seed
  End
End;

Procedure swap (Var x, y : Integer);
Var t : Integer;
Begin
  t := x;
  x := y;
  y := t
End;

Procedure quicksort (Var a : list; first, last : Integer);
Var i, j, pivot : Integer;
Begin
  i := first;
  j := last;
  pivot := a[(first + last) Div 2];
  Repeat
    While a[i] < pivot Do i := i + 1;
    While a[j] > pivot Do j := j - 1;
    If i <= j Then Begin
      swap (a[i], a[j]);
      i := i + 1;
      j := j - 1
    End
  Until i > j;
  If first < j Then quicksort (a, first, j);
  If i < last Then quicksort (a, i, last)
End;

Procedure heapsort (Var a : list);
Var i : Integer;

  Procedure sift (parent, last : Integer);
  Var
    child : Integer;
    settled : Boolean;
  Begin
    settled := False;
    While (2 * parent <= last) And Not settled Do Begin
      child := 2 * parent;
      If child < last Then
        If a[child + 1] > a[child] Then child := child + 1;
      If a[parent] >= a[child] Then settled := True
      Else Begin
        swap (a[parent], a[child]);
        parent := child
      End
    End
  End;

Begin
  For i := size Div 2 Downto 1 Do sift (i, size);
  For i := size Downto 2 Do Begin
    swap (a[1], a[i]);
    sift (1, i - 1)
  End
End;

Procedure report (Var a : list);
Var i, misplaced : Integer;
Begin
  misplaced := 0;
  For i := 2 To size Do
    If a[i - 1] > a[i] Then misplaced := misplaced + 1;
  Writeln ('median ', a[size Div 2] : 1, ', misplaced ', misplaced : 1)
End;

Begin
  seed := 1;
  For pass := 1 To passes Do Begin
    fill (data);
    quicksort (data, 1, size);
    report (data);
    fill (data);
    heapsort (data);
    report (data)
  End
End.
