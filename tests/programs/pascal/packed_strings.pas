{ Packed character arrays compare, and Pack and Unpack move their parts. }
Program packed_strings (Output);
Const greeting = 'hello';
Var word : Packed Array [1..5] Of Char; loose : Array [0..7] Of Char; i : Integer;
Begin
  word := greeting;
  Writeln (word = 'hello', word < 'help ', word >= 'hellp' : 6, greeting > 'Hello');
  For i := 0 To 7 Do loose[i] := '.';
  Unpack (word, loose, 3);
  For i := 0 To 7 Do Write (loose[i]);
  Writeln;
  Pack (loose, 1, word);
  Writeln (word, word : 7, word : 3)
End.
