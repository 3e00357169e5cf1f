{ A subrange check still fires after a loop has run for long. }
Program fail_subrange_in_hot_loop (Output);
Var small : 0..100000;
Begin
  small := 0;
  While True Do
    small := small + 1 {! run error}
End.
