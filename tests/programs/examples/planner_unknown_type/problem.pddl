(define (problem p) (:domain blocks)
  (:objects a b - brick)
  (:init (hand-empty) (clear a) (clear b) (on-table a) (on-table b))
  (:goal (on a b)))
