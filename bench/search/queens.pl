% Counts the ways to place n queens, a row at a time.
% Each diagonal is a variable, which a queen binds to her row. This is Thom Fruehwirth's method.

%!  place_queens(+Row:integer, ?Columns:list, ?Rising:list, ?Falling:list) is nondet.
%   Succeeds once for each way to fill the rows from Row down to 1.
%   The lists of diagonals shift by one place from each row to the next.
place_queens(0, _, _, _) :-
    !.
place_queens(Row, Columns, Rising, [_|Falling]) :-
    claim(Columns, Rising, Falling, Row),
    Next is Row - 1,
    place_queens(Next, Columns, [_|Rising], Falling).

%!  claim(?Columns:list, ?Rising:list, ?Falling:list, +Row:integer) is nondet.
%   Binds a free column and its two diagonals to Row.
claim([Row|_], [Row|_], [Row|_], Row).
claim([_|Columns], [_|Rising], [_|Falling], Row) :-
    claim(Columns, Rising, Falling, Row).

main :-
    N = 11,
    length(Columns, N),
    findall(found, place_queens(N, Columns, _, _), Solutions),
    length(Solutions, Count),
    format("~d~n", [Count]).
