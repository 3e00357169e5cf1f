(define (problem Monday) (:domain POST)
  (:objects Red - Van Rusty - Bike Box - Parcel Farm - Place)
  (:INIT (AT RED FARM) (FLAT RED) (AT RUSTY OFFICE) (AT BOX OFFICE))
  (:goal (and (at box farm) (not (at red farm)))))