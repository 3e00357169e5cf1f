; Forward chaining: each of 1,000 readings runs down a line of 500 stages, and fires one of two rules at each.
; Run with: clips -f2 chaining.clp
(defglobal ?*stages* = 500 ?*rounds* = 1000 ?*modulus* = 1009 ?*result* = 0)

; Facts of a template match faster than ordered ones.
(deftemplate level0 (slot value))
(deftemplate running)

(deffunction add-rule (?name ?i ?test ?limit ?shift)
  (build (str-cat
    (format nil "(defrule %s%d ?f <- (level%d (value ?v&:(%s ?v %d))) (running)" ?name ?i (- ?i 1) ?test ?limit)
    (format nil " => (retract ?f) (assert (level%d (value (+ ?v %d)))))" ?i ?shift))))

(deffunction main ()
  (loop-for-count (?i ?*stages*)
    (build (format nil "(deftemplate level%d (slot value))" ?i))
    (bind ?shift (mod (* 37 ?i) ?*modulus*))
    (add-rule "raise" ?i "<" (- ?*modulus* ?shift) ?shift)
    (add-rule "wrap" ?i ">=" (- ?*modulus* ?shift) (- ?shift ?*modulus*)))
  (build (format nil "(defrule collect ?f <- (level%d (value ?v)) => (retract ?f) (bind ?*result* ?v))" ?*stages*))
  (assert (running))
  (bind ?sum 0)
  (loop-for-count (?i ?*rounds*)
    (assert (level0 (value (mod (* 7 ?i) ?*modulus*))))
    (run)
    (bind ?sum (+ ?sum (* ?i ?*result*))))
  (printout t ?sum crlf))

(main)
(exit)
