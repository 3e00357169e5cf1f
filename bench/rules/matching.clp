; Matching: the rules count the bargains among 500 items, and the stock of one item changes at a time.
; Run with: clips -f2 matching.clp
(defglobal ?*items* = 500 ?*changes* = 2000 ?*bargains* = 0)

(deftemplate item (slot id) (slot stock) (slot cost))
(deftemplate delivery (slot id) (slot stock))
(deftemplate bargain (slot id))

(defrule restock
  ?delivery <- (delivery (id ?id) (stock ?stock))
  ?item <- (item (id ?id))
  => (retract ?delivery) (modify ?item (stock ?stock)))

(defrule offer
  (item (id ?id) (stock ?stock&:(> ?stock 50)) (cost ?cost&:(< ?cost 30)))
  (not (bargain (id ?id)))
  => (assert (bargain (id ?id))) (bind ?*bargains* (+ ?*bargains* 1)))

(defrule withdraw
  ?bargain <- (bargain (id ?id))
  (item (id ?id) (stock ?stock&:(<= ?stock 50)))
  => (retract ?bargain) (bind ?*bargains* (- ?*bargains* 1)))

(deffunction main ()
  (loop-for-count (?i ?*items*)
    (assert (item (id ?i) (stock (mod (* 7 ?i) 101)) (cost (mod (* 13 ?i) 97)))))
  (bind ?sum 0)
  (loop-for-count (?i ?*changes*)
    (assert (delivery (id (+ (mod (* 31 ?i) ?*items*) 1)) (stock (mod (* 17 ?i) 101))))
    (run)
    (bind ?sum (+ ?sum (* ?i ?*bargains*))))
  (printout t ?sum crlf))

(main)
(exit)
