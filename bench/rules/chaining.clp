; Forward chaining: each of 2,000 readings runs down a line of 500 stages, and fires one of two rules at each.
; Run with: clips -f2 chaining.clp
(defglobal ?*stages* = 500 ?*rounds* = 2000 ?*modulus* = 1009 ?*result* = 0)

(deffunction add-rule (?name ?i ?test ?limit ?shift)
  (build (format nil
    "(defrule %s%d ?f <- (level%d ?v&:(%s ?v %d)) (running) => (retract ?f) (assert (level%d (+ ?v %d))))"
    ?name ?i (- ?i 1) ?test ?limit ?i ?shift)))

(deffunction main ()
  (loop-for-count (?i ?*stages*)
    (bind ?shift (mod (* 37 ?i) ?*modulus*))
    (add-rule "raise" ?i "<" (- ?*modulus* ?shift) ?shift)
    (add-rule "wrap" ?i ">=" (- ?*modulus* ?shift) (- ?shift ?*modulus*)))
  (build (format nil "(defrule collect ?f <- (level%d ?v) => (retract ?f) (bind ?*result* ?v))" ?*stages*))
  (eval "(assert (running))")
  (bind ?sum 0)
  (loop-for-count (?i ?*rounds*)
    (assert (level0 (mod (* 7 ?i) ?*modulus*)))
    (run)
    (bind ?sum (+ ?sum (* ?i ?*result*))))
  (printout t ?sum crlf))

(main)
(exit)
