program turbo_names (output);
var
  name : string; {! error}
  big : longint; {! error}
  n : integer;
begin
  clrscr; {! error}
  n := 0;
  inc (n); {! error}
  while true do break {! error}
end.
