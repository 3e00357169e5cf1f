; One hand stacks blocks on a table that has room for all of them.
(define (domain blocks)
  (:requirements :strips :typing)
  (:types block)
  (:predicates (on ?upper ?lower - block) (on-table ?b - block) (clear ?b - block)
               (holding ?b - block) (hand-empty))

  (:action pick-up
    :parameters (?b - block)
    :precondition (and (hand-empty) (clear ?b) (on-table ?b))
    :effect (and (holding ?b) (not (hand-empty)) (not (clear ?b)) (not (on-table ?b))))

  (:action put-down
    :parameters (?b - block)
    :precondition (holding ?b)
    :effect (and (hand-empty) (clear ?b) (on-table ?b) (not (holding ?b))))

  (:action unstack
    :parameters (?b ?lower - block)
    :precondition (and (hand-empty) (clear ?b) (on ?b ?lower))
    :effect (and (holding ?b) (clear ?lower)
                 (not (hand-empty)) (not (clear ?b)) (not (on ?b ?lower))))

  (:action stack
    :parameters (?b ?lower - block)
    :precondition (and (holding ?b) (clear ?lower))
    :effect (and (hand-empty) (clear ?b) (on ?b ?lower)
                 (not (holding ?b)) (not (clear ?lower)))))
