{ Text I/O: writes a ledger to a scratch file, then reads it as numbers and as characters. }
Program textio (Output);
Const entries = 450000;
Var ledger : Text;

Procedure compose;
Var entry, amount : Integer;
Begin
  Rewrite (ledger);
  amount := 1;
  For entry := 1 To entries Do Begin
    amount := (amount * 1597 + 51749) Mod 1048576;
    Write (ledger, entry : 7, amount - 524288 : 9);
    If Odd (amount) Then Writeln (ledger, ' paid to account ', Chr (Ord ('a') + amount Mod 26))
    Else Writeln (ledger, ' carried forward')
  End
End;

Procedure audit;
Var entry, amount, balance : Integer;
Begin
  Reset (ledger);
  entry := 0;
  balance := 0;
  While Not Eof (ledger) Do Begin
    Readln (ledger, entry, amount);
    balance := balance + amount
  End;
  Writeln ('balance ', balance : 1, ' after entry ', entry : 1)
End;

Procedure count;
Var
  lines, words, characters : Integer;
  c, previous : Char;
Begin
  Reset (ledger);
  lines := 0;
  words := 0;
  characters := 0;
  While Not Eof (ledger) Do Begin
    previous := ' ';
    While Not Eoln (ledger) Do Begin
      Read (ledger, c);
      characters := characters + 1;
      If (previous = ' ') And (c <> ' ') Then words := words + 1;
      previous := c
    End;
    Readln (ledger);
    lines := lines + 1
  End;
  Writeln (lines : 1, ' lines, ', words : 1, ' words, ', characters : 1, ' characters')
End;

Begin
  compose;
  audit;
  count
End.
