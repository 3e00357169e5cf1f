(define (problem p) (:domain blocks)
  (:objects a b - block)
  (:init (clear a) (on-table a))
  (:goal (holding a)))
