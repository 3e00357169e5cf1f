; All the balls go from the hall to the yard.
(define (problem three)
  (:domain gripper)
  (:objects hall yard - room b1 b2 b3 - ball)
  (:init (robot-in hall) (free left) (free right)
         (lies-in b1 hall) (lies-in b2 hall) (lies-in b3 hall))
  (:goal (and (lies-in b1 yard) (lies-in b2 yard) (lies-in b3 yard))))
