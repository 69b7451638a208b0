; problem "upper": 6 obligations, each of which holds if its answer is unsat
(set-info :smt-lib-version 2.6)
(set-logic QF_NRA)
(define-fun u0 () Real 1) ; "a"
(define-fun u1 () Real (/ 2 9)) ; "b"

; obligation 0: "D1 at loop (walk.ppl:3:1)"
; "for (x) in the simplex (0.5) (2)"
(push 1)
(declare-const v0 Real)
(define-fun v1 () Real (- 1 v0))
(assert (>= v0 0))
(assert (>= v1 0))
(assert (< (+
  (* v0 v0 u0)
  (* 2 v0 v1 (+ (- 2) u0))
  (* v1 v1 u0)) 0))
(check-sat)
(pop 1)

; obligation 1: "witness (line 4)"
; "for (x, y) in the simplex (0, 0) (2, 0) (0, 0.5)"
(push 1)
(declare-const v0 Real)
(declare-const v1 Real)
(define-fun v2 () Real (- 1 (+ v0 v1)))
(assert (>= v0 0))
(assert (>= v1 0))
(assert (>= v2 0))
(assert (< (+
  (* v0 v0 v0 u1)
  (* 3 v0 v0 v1 u1)
  (* 3 v0 v0 v2 u1)
  (* 3 v0 v1 v1 u1)
  (* 3 v0 v2 v2 u1)
  (* v1 v1 v1 u1)
  (* 3 v1 v1 v2 u1)
  (* 3 v1 v2 v2 u1)
  (* v2 v2 v2 u1)
  (* 6 v0 v1 v2 (+ (- 1) u1))) 0))
(check-sat)
(pop 1)

; obligation 2: "D2"
; "for (x, y) where -x^2 - y^2 + 1 >= 0 and x >= 0"
(push 1)
(declare-const v0 Real)
(declare-const v1 Real)
(assert (>= (+ 1 (* (- 1) v0 v0) (* (- 1) v1 v1)) 0))
(assert (>= v0 0))
(assert (< (+
  u1
  (* v0 (- (/ 1 7)))
  (* v1 (- (/ 1 7)))) 0))
(check-sat)
(pop 1)

; obligation 3: "D2"
; "at (x) = (2)"
(push 1)
(define-fun v0 () Real (- 1 0))
(assert (>= v0 0))
(assert (<
  (+ 3 (* (- 2) u0)) 0))
(check-sat)
(pop 1)

; obligation 4: "D2"
; "for all (x)"
(push 1)
(declare-const v0 Real)
(assert (<
  (* v0 v0 u1) 0))
(check-sat)
(pop 1)

; obligation 5: "D2"
; "in the only state"
(push 1)
(assert (< 0 0))
(check-sat)
(pop 1)
(reset)
