; A robot with two grippers carries balls from room to room.
(define (domain gripper)
  (:requirements :strips :typing)
  (:types room ball gripper)
  (:constants left right - gripper)
  (:predicates (robot-in ?r - room) (lies-in ?b - ball ?r - room)
               (free ?g - gripper) (grips ?g - gripper ?b - ball))

  (:action move
    :parameters (?from ?to - room)
    :precondition (robot-in ?from)
    :effect (and (not (robot-in ?from)) (robot-in ?to)))

  (:action pick
    :parameters (?b - ball ?r - room ?g - gripper)
    :precondition (and (robot-in ?r) (lies-in ?b ?r) (free ?g))
    :effect (and (grips ?g ?b) (not (lies-in ?b ?r)) (not (free ?g))))

  (:action drop
    :parameters (?b - ball ?r - room ?g - gripper)
    :precondition (and (robot-in ?r) (grips ?g ?b))
    :effect (and (lies-in ?b ?r) (free ?g) (not (grips ?g ?b)))))
