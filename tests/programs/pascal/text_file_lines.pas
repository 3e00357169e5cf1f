{ A line end reads as a blank, and Reset completes an unfinished last line. }
Program text_file_lines (Output);
Var t : Text; c : Char;
Begin
  Rewrite (t);
  Writeln (t, 'ab'); Writeln (t); Write (t, 12 : 3);
  t^ := '!'; Put (t);
  Reset (t);
  While Not Eof (t) Do Begin
    If Eoln (t) Then Write ('$');
    Read (t, c);
    Write (c)
  End;
  Output^ := '.'; Put (Output);
  Writeln (Output)
End.
