(* Evaluation is from left to right, and a reference is read when it is reached.
   @@ verify verified --engine bmc
   @@ run => log=123456 result=(1,[2,3],-1,12351) *)
let log = ref 0
let note n = log := 10 * !log + n; n
let main () =
  let value = (note 1, [note 2; note 3], note 4 - note 5, !log + note 6) in (* @@ warning components @@ warning elements @@ warning operands @@ warning operands *)
  assert (!log = 123456);
  value
