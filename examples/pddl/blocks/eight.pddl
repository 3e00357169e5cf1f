; Two towers become one.
(define (problem eight)
  (:domain blocks)
  (:objects a b c d e f g h - block)
  (:init (hand-empty)
         (clear c) (on c f) (on f a) (on a h) (on-table h)
         (clear e) (on e b) (on b g) (on g d) (on-table d))
  (:goal (and (on a b) (on b c) (on c d) (on d e) (on e f) (on f g) (on g h))))
