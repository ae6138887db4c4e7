(* A sign binds tighter than any infix operator, and a program can define prefix operators of its own.
   @@ verify verified --engine bmc
   @@ run => result=() *)
let ( ** ) a b = 10 * a + b
let ( lsl ) a b = 100 * a + b
let ( !! ) a = a + 1
let ( #- ) a b = a - b
let main () =
  let x = 2 in
  assert (-x ** 3 = -17 && -2 lsl 3 = -197 && 1 ** -x ** 3 = -7);
  assert (succ !!x = 4 && succ 5 #- !!x = 3 && - 5 #- x = -3);
  let ( ~- ) a = a + 40 in
  assert (-x = 42 && -2 + 2 = 0)
