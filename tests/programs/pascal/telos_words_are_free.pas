{ Words that only TELOS reserves are ordinary names in Pascal. }
Program telos_words_are_free (Output);
Type capsule = Record signal, escape : Integer End;
Var any : capsule; continue, finally, except, clone, relative, typecase, readonly : Integer;
Procedure suspend (coroutine : Integer);
Begin Writeln (coroutine : 1) End;
Begin
  any.signal := 1; any.escape := 2;
  continue := 3; finally := 4; except := 5; clone := 6; relative := 7; typecase := 8; readonly := 9;
  suspend (any.signal + any.escape + continue + finally + except + clone + relative + typecase + readonly)
End.
