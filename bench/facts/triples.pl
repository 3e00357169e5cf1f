% Loads 250,000 facts, looks them up by each end, and follows two links from every subject.

:- dynamic fact/3.

%!  scatter(+N:integer, -Entity:integer) is det.
%   Spreads consecutive numbers over the 50,000 entities.
scatter(N, Entity) :-
    Entity is N * 48271 mod 1000003 mod 50000.

load :-
    forall(between(0, 249999, I), add_fact(I)).

add_fact(I) :-
    Subject is I // 5,
    Relation is I mod 5,
    scatter(I, Target),
    assertz(fact(Subject, Relation, Target)).

by_subject(Target) :-
    between(1, 250000, I),
    scatter(I, Subject),
    Relation is I mod 5,
    (   fact(Subject, Relation, Target)
    ->  true
    ).

by_target(Subject) :-
    between(0, 49999, Entity),
    fact(Subject, _, Entity).

two_hops(Target) :-
    between(0, 49999, Entity),
    fact(Entity, _, Middle),
    fact(Middle, _, Target).

main :-
    load,
    aggregate_all(sum(Target), by_subject(Target), Targets),
    aggregate_all(sum(Subject), by_target(Subject), Subjects),
    aggregate_all(sum(End), two_hops(End), Ends),
    format("~d~n~d~n~d~n", [Targets, Subjects, Ends]).
