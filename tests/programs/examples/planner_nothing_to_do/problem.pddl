(define (problem p) (:domain blocks)
  (:objects a b - block)
  (:init (hand-empty) (clear a) (clear b) (on-table a) (on-table b))
  (:goal (clear a)))
