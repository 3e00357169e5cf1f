; Sussman's anomaly: neither goal can be finished before work on the other begins.
(define (problem three)
  (:domain blocks)
  (:objects a b c - block)
  (:init (hand-empty)
         (clear c) (on c a) (on-table a)
         (clear b) (on-table b))
  (:goal (and (on a b) (on b c))))
