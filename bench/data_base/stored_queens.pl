% Counts the ways to place n queens, with the board in the data base.
% A queen is asserted on the way down and erased on backtracking.

:- dynamic queen/3.

%!  place_queens(+Row:integer, +N:integer) is nondet.
%   Succeeds once for each way to fill the rows from Row to N.
place_queens(Row, N) :-
    Row > N,
    !.
place_queens(Row, N) :-
    between(1, N, Column),
    Rising is Row + Column,
    Falling is Row - Column,
    \+ queen(Column, _, _),
    \+ queen(_, Rising, _),
    \+ queen(_, _, Falling),
    assume(queen(Column, Rising, Falling)),
    Next is Row + 1,
    place_queens(Next, N).

%!  assume(+Fact) is det.
%   Asserts Fact until the search backtracks to here.
assume(Fact) :-
    assertz(Fact, Clause),
    (   true
    ;   erase(Clause),
        fail
    ).

main :-
    aggregate_all(count, place_queens(1, 11), Solutions),
    format("~d~n", [Solutions]).
